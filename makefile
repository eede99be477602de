# A thin front to CMake. PETSC_DIR, PETSC_ARCH and SLEPC_DIR choose the PETSc; without them pkg-config does.
BUILD ?= build
PREFIX ?= /usr/local
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
MPIEXEC ?= mpiexec
PYTHON ?= /usr/bin/python3
CMAKE_FLAGS ?=

MAKEFLAGS += --no-print-directory
.NOTPARALLEL:
.PHONY: all demo test test-all lint bench bench-quick bench-scipy reproduce install package clean

configure = scripts/configure.sh $(1) -DBUILD_TESTING=$(2) -DCMAKE_UNITY_BUILD=ON $(CMAKE_FLAGS)
compile = cmake --build $(1) --parallel $(JOBS) $(if $(2),--target $(2))
WITH_MPI = env $$(cat scripts/mpi.env)
CTEST = ctest --output-on-failure --parallel $(JOBS)

# With Debian's packages, tests and benchmark also run on the complex twin of the real PETSc.
TWIN = PETSC_DIR=/usr/lib/petscdir/petsc-complex SLEPC_DIR=/usr/lib/slepcdir/slepc-complex
HAS_TWIN = [ -z "$(PETSC_DIR)" -a -d /usr/lib/slepcdir/slepc-complex/lib ]
# These hardly depend on the scalars, so only test-all repeats them on the twin.
LEFT_TO_REAL = $(if $(SPLITKIT_FULL_TABLES),,--exclude-regex '^(manual|install|layers|guides|tutorials|bench|interface.options)')
FLAVOURS = --real $(BUILD) $$($(HAS_TWIN) && echo --complex $(BUILD)/complex)
RACE = tests/bench/run.py $(FLAVOURS) --mpiexec "$(MPIEXEC)" --systems $(BUILD)/systems --output $(BUILD)/bench.tsv
both_flavours = $(call configure,$(BUILD),ON) && $(call compile,$(BUILD),$(1)) && \
  if $(HAS_TWIN); then $(TWIN) $(call configure,$(BUILD)/complex,ON) && $(call compile,$(BUILD)/complex,$(1)); fi

all: packages-build
	@$(call configure,$(BUILD),OFF)
	@$(call compile,$(BUILD))

demo: all
	@$(WITH_MPI) $(MPIEXEC) -n 2 $(BUILD)/bin/splitkit_demo

test: packages-test
	@$(call both_flavours,all)
	@if $(HAS_TWIN); then cd $(BUILD)/complex && $(CTEST) $(LEFT_TO_REAL); \
	else echo "Only one PETSc is at hand. To test another kind of scalars, run this again with its PETSC_DIR."; fi
	@cd $(BUILD) && $(CTEST)

test-all: packages-all
	@scripts/test-all.sh $(BUILD) $(JOBS) $(STAGES)

lint: packages-lint
	@$(call configure,$(BUILD),ON)
	@scripts/lint.sh $(BUILD) $(JOBS)

bench: packages-bench
	@$(call both_flavours,splitkit_bench)
	@$(RACE) --profile $(BENCH_FLAGS)
	@$(MAKE) bench-kernels

bench-quick: packages-bench
	@$(call both_flavours,splitkit_bench)
	@$(RACE) --quick $(BENCH_FLAGS)

bench-kernels bench-costs bench-bandwidth bench-alpha_scan: bench-%: packages-test
	@$(call configure,$(BUILD),ON)
	@$(call compile,$(BUILD),splitkit_bench_$*)
	@$(WITH_MPI) $(BUILD)/bin/splitkit_bench_$* $(PROGRAM_FLAGS)

bench-ranks: packages-bench
	@$(call configure,$(BUILD),ON)
	@$(call compile,$(BUILD),splitkit_bench_ranks)
	@$(WITH_MPI) MPIEXEC="$(MPIEXEC)" tests/bench/ranks.sh $(BUILD) $(BUILD)/systems

bench-scipy: packages-bench
	@$(call configure,$(BUILD),ON)
	@$(call compile,$(BUILD),splitkit)
	@$(WITH_MPI) tests/python/with_package.sh $(PYTHON) $(abspath $(BUILD))/python \
	  "$$(sed 's/^PETSc [^ ]* in //' $(BUILD)/python/splitkit/petsc.txt)" \
	  python3 tests/bench/against_scipy.py --systems $(BUILD)/systems $(BENCH_FLAGS)

reproduce: packages-test
	@$(call both_flavours,splitkit_reproduce)
	@$(WITH_MPI) tests/reproduce/reproduce.py $(FLAVOURS) $(REPRODUCE_FLAGS)

install: all
	@cmake --install $(BUILD) --prefix $(PREFIX)

package: all
	@cd $(BUILD) && cpack

clean:
	rm -rf $(BUILD)

packages-build packages-test packages-bench packages-lint packages-all: packages-%:
	@scripts/install-packages.sh $*
