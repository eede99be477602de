// The PC type btss.
#include "matrix/parts/part_assembler.hpp"
#include "matrix/system/given.hpp"
#include "methods/btss/btss.hpp"
#include "pc/alternating_preconditioner.hpp"
#include "pc/pss_citation.hpp"
#include "pc/spectral_views.hpp"
#include "support/matrices.hpp"

#include <splitkit/btss.h>

#include <map>

namespace splitkit {

namespace {

/// The settings that define the blocks. The last one that was given counts.
struct BtssBlocks {
  PetscInt size = 0; ///< zero for the block size of the matrix
  std::vector<PetscInt> sizes;
  std::vector<Owned<IS>> sets;
  bool fields = false;

  /// Whether the blocks are named one by one, so that there are few and their order means something.
  bool areListed() const { return sizes.size() > 1 || !sets.empty() || fields; }
};

class BtssPreconditioner : public AlternatingPreconditioner {
public:
  explicit BtssPreconditioner(PC pc) : AlternatingPreconditioner(pc, "BTSS", btssCitation) {}

  Setting<PetscInt> variant{settings_,
                            "variant",
                            "Which triangle, 1 to 4",
                            1,
                            {[](double number) { return number >= 1 && number <= 4; }, "choose from 1 to 4"}};
  Setting<PCBTSSOrdering> ordering{
      settings_, "ordering", "Order of the blocks", PC_BTSS_ORDERING_NATURAL, {"natural", "multicolor"}};
  Setting<PetscBool> reduceSkew{settings_, "reduce_skew", "With two blocks, eliminate the larger from the skew solve",
                                PETSC_FALSE};

  void setBlockSize(PetscInt size) {
    requirePositive("block_size", size);
    if (size != blocks_.size) newBlocks().size = size;
  }
  PetscInt blockSize() const {
    const bool fromMatrix = isReady() && !blocks_.areListed();
    return fromMatrix ? btss().parts().partition().largest() : blocks_.size;
  }

  void setBlocks(PetscInt count, const PetscInt *sizes) {
    requireList(count, sizes);
    std::vector<PetscInt> list(sizes, sizes + count);
    for (const PetscInt size : list) requirePositive("blocks", size);
    if (list != blocks_.sizes) newBlocks().sizes = std::move(list);
  }
  void getBlocks(PetscInt *count, const PetscInt **sizes) const { storeIfWanted(count, sizes, blocks_.sizes); }

  void setBlockSets(PetscInt count, const IS *sets) {
    requireList(count, sets);
    std::vector<Owned<IS>> list(count);
    for (PetscInt k = 0; k < count; ++k) {
      SkCheck(sets[k], comm(), PETSC_ERR_ARG_NULL, "The index set of block %" PetscInt_FMT " is null", k);
      list[k] = Owned<IS>::share(sets[k]);
    }
    newBlocks().sets = std::move(list);
  }
  IS blockSet(PetscInt block) const {
    return block >= 0 && block < static_cast<PetscInt>(blocks_.sets.size()) ? blocks_.sets[block].get() : nullptr;
  }

  void setUseFields(bool fields) {
    if (fields != blocks_.fields) newBlocks().fields = fields;
  }
  PetscBool useFields() const { return asPetscBool(blocks_.fields); }

  InnerSolver &blockSolver(PetscInt block) {
    SkCheck(block >= 0, comm(), PETSC_ERR_ARG_OUTOFRANGE, "Blocks are numbered from 0");
    return blockSolvers_.try_emplace(block, pc(), "btss_block_").first->second;
  }

private:
  const Btss &btss() const { return static_cast<const Btss &>(*method_); }

  BtssBlocks &newBlocks() {
    invalidate();
    return blocks_ = {};
  }

  void requirePositive(const char *option, PetscInt size) const {
    SkCheck(size > 0, comm(), PETSC_ERR_ARG_OUTOFRANGE,
            "%s gives a block %" PetscInt_FMT " rows: it needs at least one", optionName(option).c_str(), size);
  }

  void requireList(PetscInt count, const void *list) const {
    SkCheck(count > 0 && list, comm(), PETSC_ERR_ARG_OUTOFRANGE, "The list for %s is empty: give at least one block",
            optionName("blocks").c_str());
  }

  void readOptions(Options &options) override {
    AlternatingPreconditioner::readOptions(options);
    variant.read(options);
    if (const auto size = options.value("block_size", "Rows in a block", functionName("SetBlockSize"), blockSize()))
      setBlockSize(*size);
    if (const auto sizes = options.list<PetscInt>("blocks", "Rows in each block", functionName("SetBlocks")))
      setBlocks(static_cast<PetscInt>(sizes->size()), sizes->data());
    if (const auto use = options.value("fields", "A block for each field", functionName("SetUseFields"), useFields()))
      setUseFields(*use);
    readEach(options, reduceSkew, ordering);
  }

  BlockPartition partitionOf(Mat aij) const {
    if (!blocks_.sets.empty()) return BlockPartition::ofSets(aij, blocks_.sets, "PCBTSSSetBlockIS()");
    if (!blocks_.sizes.empty()) return BlockPartition::ofSizes(aij, blocks_.sizes, optionName("blocks"));
    if (blocks_.fields) {
      const std::vector<Owned<IS>> fields = fieldsOf(pmatOf(pc()), query(PCGetDM, pc()));
      SkCheck(fields.size() >= 2, comm(), PETSC_ERR_ARG_WRONGSTATE,
              "%s found no fields: use a MATNEST, a matrix with a block size or a DM with fields, or call "
              "PCBTSSSetBlockIS()",
              optionName("fields").c_str());
      return BlockPartition::ofSets(aij, fields, optionName("fields"));
    }
    const PetscInt size = blocks_.size > 0 ? blocks_.size : query(MatGetBlockSize, pmatOf(pc()));
    return BlockPartition::ofSize(aij, size, optionName("block_size"));
  }

  std::unique_ptr<AlternatingSplitting> analyse(Mat aij) override {
    BlockPartition partition = partitionOf(aij);
    const bool multicolour = ordering == PC_BTSS_ORDERING_MULTICOLOR, reduces = reduceSkew == PETSC_TRUE;
    SkCheck(!reduces || (partition.count() == 2 && variant <= 2 && !multicolour), comm(), PETSC_ERR_ARG_INCOMP,
            "%s needs two blocks in their natural order and variant 1 or 2, and this is variant %" PetscInt_FMT
            " on %" PetscInt_FMT " blocks in %s order: change those, or leave it out",
            reduceSkew.option().c_str(), variant.value(), partition.count(), ordering.text().c_str());
    const Btss::Solvers solvers{[this](PetscInt block) -> InnerSolver & { return blockSolver(block); }, skewSolver_,
                                blocks_.areListed() && namesBlockSolver(), reduces};
    return std::make_unique<Btss>(aij, BtssParts(std::move(partition), variant, multicolour), solvers);
  }

  bool namesBlockSolver() {
    return blockSolver(0).isNamed() || std::any_of(blockSolvers_.begin(), blockSolvers_.end(),
                                                   [](const auto &entry) { return entry.second.isNamed(); });
  }

  void update(Mat aij, Change change, const Usage &usage) override {
    AlternatingPreconditioner::update(aij, change, usage);
    if (const std::optional<PetscInt> row = btss().saddlePointRow())
      throw NumericalFailure(
          PC_SETUP_ERROR,
          format("Row %" PetscInt_FMT " has a zero on the diagonal, as in a saddle point problem: H is indefinite, and "
                 "on saddle points BTSS diverges for every alpha. Try -pc_type hss, or -pc_type fieldsplit "
                 "-pc_fieldsplit_detect_saddle_point",
                 *row));
  }

  PetscReal boundAlpha() override {
    Owned<Mat> blocks;
    assemblePart(method_->rows(), method_->scaling(), btss().parts().hermitianOfBlocks(), blocks);
    return geometricMean(extremeEigenvalues(blocks, spectrumPrefixOf(pc())), "Hermitian part of the diagonal blocks");
  }

  void release() override {
    AlternatingPreconditioner::release();
    for (auto &[block, solver] : blockSolvers_) solver.reset();
  }

  void describe(const View &view) override {
    viewEach(view, variant, ordering);
    if (isReady() && btss().parts().colours() > 0) view.value("colors", btss().parts().colours());
    if (blockSize() > 0) view.value("block_size", std::to_string(blockSize()));
    if (!blocks_.sizes.empty()) view.value("blocks", commaSeparated(blocks_.sizes));
    if (!blocks_.sets.empty()) view.value("blocks", format("%zu index sets", blocks_.sets.size()));
    view.value("fields", PetscBools[useFields()]);
    reduceSkew.view(view);
    AlternatingPreconditioner::describe(view);
  }

  BtssBlocks blocks_;
  std::map<PetscInt, InnerSolver> blockSolvers_;
  InnerSolver &skewSolver_ = addInnerSolver("btss_skew_");
};

const Registration btssRegistration(PCBTSS, Preconditioner::create<BtssPreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_SETTING(PCBTSSSetAlpha, PCBTSSGetAlpha, BtssPreconditioner, alpha)
SPLITKIT_SETTING(PCBTSSSetAlphaType, PCBTSSGetAlphaType, BtssPreconditioner, alphaType)
SPLITKIT_SETTING(PCBTSSSetScaling, PCBTSSGetScaling, BtssPreconditioner, scaling)
SPLITKIT_SETTING(PCBTSSSetVariant, PCBTSSGetVariant, BtssPreconditioner, variant)
SPLITKIT_SETTING(PCBTSSSetOrdering, PCBTSSGetOrdering, BtssPreconditioner, ordering)
SPLITKIT_SETTING(PCBTSSSetReduceSkew, PCBTSSGetReduceSkew, BtssPreconditioner, reduceSkew)
SPLITKIT_ACCESSORS(PCBTSSSetBlockSize, PCBTSSGetBlockSize, BtssPreconditioner, PetscInt, setBlockSize, blockSize)
SPLITKIT_ACCESSORS(PCBTSSSetUseFields, PCBTSSGetUseFields, BtssPreconditioner, PetscBool, setUseFields, useFields)
SPLITKIT_PRECISION_SETTING(PCBTSSSetPrecision, PCBTSSGetPrecision, BtssPreconditioner)

PetscErrorCode PCBTSSSetBlocks(PC pc, PetscInt count, const PetscInt sizes[]) {
  return setOn<BtssPreconditioner>(pc, &BtssPreconditioner::setBlocks, count, sizes);
}

PetscErrorCode PCBTSSGetBlocks(PC pc, PetscInt *count, const PetscInt *sizes[]) {
  return useOn<BtssPreconditioner>(pc, &BtssPreconditioner::getBlocks, count, sizes);
}

PetscErrorCode PCBTSSSetBlockIS(PC pc, PetscInt count, const IS sets[]) {
  return setOn<BtssPreconditioner>(pc, &BtssPreconditioner::setBlockSets, count, sets);
}

PetscErrorCode PCBTSSGetBlockIS(PC pc, PetscInt block, IS *set) {
  return getFrom<BtssPreconditioner>(pc, &BtssPreconditioner::blockSet, set, block);
}

PetscErrorCode PCBTSSGetBlockKSP(PC pc, PetscInt block, KSP *ksp) {
  return getFrom<BtssPreconditioner>(pc, [&](BtssPreconditioner &btss) { return btss.blockSolver(block).ksp(); }, ksp);
}

PetscErrorCode PCBTSSGetSkewKSP(PC pc, KSP *ksp) {
  return getFrom<BtssPreconditioner>(pc, &BtssPreconditioner::subSolver, ksp);
}
