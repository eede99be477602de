"""The benchmark's problems, and PETSc's lines that are known to lead on each."""
from dataclasses import dataclass
from typing import Dict, List, Optional

HEADLINE = "refinement splitkit"
REPORTED_LINES = [HEADLINE, "refinement multisplit", "refinement multilevel", "refinement frontal", "refinement hss",
                  "gmres splitkit"]

HMIS, GAMG, PLAIN_GAMG = "gmres BoomerAMG HMIS", "gmres GAMG", "gmres plain GAMG ILU"
ILU0, ILU1, ILU2, LONG_ILU1 = "bcgs ILU(0)", "bcgs ILU(1)", "bcgs ILU(2)", "gmres(100) ILU(1)"
BLOCK_ILU0, BLOCK_ILU1, BLOCK_ILU2 = (f"bcgs ILU({levels}) BAIJ" for levels in range(3))
SCHUR, MUMPS, AMF, UMFPACK, KLU = "fgmres(100) Schur", "MUMPS", "MUMPS AMF", "UMFPACK", "KLU"
AMS = "cg AMS"

# For a problem whose leader is not known. A line that does not suit the matrix is left out.
USUAL_LEADERS = [SCHUR, BLOCK_ILU0, ILU1, HMIS, AMF, MUMPS, UMFPACK, ILU0, ILU2, BLOCK_ILU1, LONG_ILU1, PLAIN_GAMG,
                 GAMG]

# What users try first. The performance profile of the corpus follows them to so many times the fastest time.
PROFILED_LINES = ["gmres ILU(0)", ILU1, GAMG, HMIS, MUMPS]
PROFILE_REACH = 16


@dataclass(frozen=True)
class Problem:
    group: str
    leaders_on_one: List[str]
    leaders_on_more: List[str]
    flavour: str = "real"

    def leaders(self, ranks: int) -> List[str]:
        return self.leaders_on_one if ranks == 1 else self.leaders_on_more


def led_by(group: str, *leaders: str, flavour: str = "real") -> Problem:
    """A solver that gains nothing from further ranks meets a parallel one there."""
    rivals = [AMF] if UMFPACK in leaders or KLU in leaders else []
    return Problem(group, list(leaders), [*leaders, *rivals], flavour)


APPLICATIONS, STENCILS, CORPUS, PUBLIC = GROUPS = ["applications", "stencils", "corpus", "public"]

PROBLEMS: Dict[str, Problem] = {
    "permeation3d": Problem(APPLICATIONS, [ILU1], [LONG_ILU1]),
    "supg3d": led_by(APPLICATIONS, HMIS),
    "glazing2d": led_by(APPLICATIONS, HMIS),
    "timestep3d": led_by(APPLICATIONS, ILU0),
    "heat3d": led_by(APPLICATIONS, HMIS),
    "dg2d": led_by(APPLICATIONS, BLOCK_ILU2, ILU2),
    "volumes3d": led_by(APPLICATIONS, ILU2),
    "momentum3d": led_by(APPLICATIONS, BLOCK_ILU0),
    "flow3d": led_by(APPLICATIONS, BLOCK_ILU0),
    "taylorhood3d": led_by(APPLICATIONS, SCHUR),
    "eddy2d": led_by(APPLICATIONS, AMF, MUMPS, flavour="complex"),
    "impedance3d": led_by(APPLICATIONS, GAMG, flavour="complex"),
    "vibration3d": Problem(APPLICATIONS, [BLOCK_ILU1, GAMG], [BLOCK_ILU1, ILU1], "complex"),
    "acoustic3d": Problem(APPLICATIONS, [LONG_ILU1], [PLAIN_GAMG], "complex"),

    "convective3d": led_by(STENCILS, "bcgsl none"),
    "galerkin3d": led_by(STENCILS, "gmres none"),
    "convective2d": led_by(STENCILS, ILU2),
    "recirc2d": Problem(STENCILS, [AMF, MUMPS], [ILU2]),
    "recirc3d": led_by(STENCILS, ILU2),
    "upwind3d": led_by(STENCILS, "gmres ILU(0)"),
    "diffusive3d": led_by(STENCILS, ILU1),
    "diffusive2d": led_by(STENCILS, "gmres BoomerAMG"),
    "complex3d": led_by(STENCILS, ILU1, flavour="complex"),
    "control2d": led_by(STENCILS, AMF, MUMPS),

    "beam3d": led_by(CORPUS, MUMPS),
    "boundarygas2d": led_by(CORPUS, BLOCK_ILU1),
    "boundarylayer2d": led_by(CORPUS, AMF, ILU2),
    "bubbles3d": led_by(CORPUS, HMIS),
    "buoyancy2d": led_by(CORPUS, AMF),
    "cavity2d": led_by(CORPUS, AMF, MUMPS),
    "circuit": led_by(CORPUS, KLU),
    "consolidation2d": led_by(CORPUS, AMF, MUMPS),
    "darcy3d": led_by(CORPUS, MUMPS, ILU2, AMF),
    "diode2d": led_by(CORPUS, AMF),
    "disorder3d": led_by(CORPUS, MUMPS, flavour="complex"),
    "electrolyte3d": led_by(CORPUS, BLOCK_ILU0),
    "floating3d": led_by(CORPUS, AMF),
    "fusion2d": led_by(CORPUS, AMF),
    "induction3d": led_by(CORPUS, MUMPS, flavour="complex"),
    "kinetic4d": led_by(CORPUS, ILU1),
    "laminate3d": led_by(CORPUS, HMIS),
    "lindblad": led_by(CORPUS, LONG_ILU1, flavour="complex"),
    "mantle3d": led_by(CORPUS, SCHUR),
    "meshless3d": led_by(CORPUS, "gmres ILU(0)", ILU0),
    "ocean3d": led_by(CORPUS, ILU1),
    "oven3d": led_by(CORPUS, MUMPS, flavour="complex"),
    "pagerank": led_by(CORPUS, ILU1),
    "penalty2d": led_by(CORPUS, AMF),
    "photonics2d": led_by(CORPUS, AMF, flavour="complex"),
    "piezo3d": led_by(CORPUS, BLOCK_ILU1),
    "plate2d": led_by(CORPUS, AMF),
    "powerflow": led_by(CORPUS, KLU),
    "quartic2d": led_by(CORPUS, AMF),
    "quench3d": led_by(CORPUS, AMS),
    "reactor3d": led_by(CORPUS, PLAIN_GAMG),
    "reservoir3d": led_by(CORPUS, BLOCK_ILU1),
    "rubber3d": led_by(CORPUS, HMIS, MUMPS),
    "scattering2d": led_by(CORPUS, AMF, flavour="complex"),
    "seismic3d": led_by(CORPUS, ILU0, flavour="complex"),
    "spacetime3d": led_by(CORPUS, LONG_ILU1),
    "spinodal2d": led_by(CORPUS, AMF),
    "steering3d": led_by(CORPUS, "gmres ILU(0)", ILU0),
    "stirred3d": led_by(CORPUS, SCHUR),
    "thermoelastic3d": led_by(CORPUS, HMIS, BLOCK_ILU0),
    "tides2d": led_by(CORPUS, UMFPACK, flavour="complex"),
    "wavepacket2d": led_by(CORPUS, AMF, LONG_ILU1, flavour="complex"),

    "ACTIVSg10k_Jac": led_by(PUBLIC, KLU),
    "ACTIVSg25k_Ybus": led_by(PUBLIC, UMFPACK, flavour="complex"),
    "bayer10": led_by(PUBLIC, UMFPACK),
    "bratu3d": led_by(PUBLIC, KLU),
    "cont300_kkt": led_by(PUBLIC, MUMPS, AMF),
    "epb3": led_by(PUBLIC, UMFPACK),
    "g7jac040sc": led_by(PUBLIC, UMFPACK),
    "geos_compflow6k": led_by(PUBLIC, ILU1),
    "goodwin": led_by(PUBLIC, AMF),
    "gun_250": led_by(PUBLIC, AMF, flavour="complex"),
    "hymls_cavity3d_16": led_by(PUBLIC, HMIS),
    "hymls_cavity64_Re1000": led_by(PUBLIC, AMF),
    "hymls_graphene256": led_by(PUBLIC, AMF),
    "hymls_taylorcouette16": led_by(PUBLIC, HMIS),
    "hymls_turing64": led_by(PUBLIC, AMF),
    "hypre_ams_mfem": led_by(PUBLIC, UMFPACK),
    "hypre_tucker21935": led_by(PUBLIC, ILU0),
    "juba40k_1Hz": led_by(PUBLIC, UMFPACK, flavour="complex"),
    "Lshape_mixed4": led_by(PUBLIC, AMF),
    "microgrid_N1000": led_by(PUBLIC, HMIS),
    "onetone1": led_by(PUBLIC, UMFPACK),
    "pagerank_cs_stanford": led_by(PUBLIC, KLU),
    "rail79841_iw": led_by(PUBLIC, AMF, flavour="complex"),
    "stommel2": led_by(PUBLIC, KLU),
    "t2d_q9": led_by(PUBLIC, ILU1),
    "wedge6_32Hz": led_by(PUBLIC, UMFPACK, flavour="complex"),
    "xingo3012_1Hz": led_by(PUBLIC, UMFPACK, flavour="complex"),
}

# Parts of a group that get means of their own.
KINDS = {
    "one level suffices": ["permeation3d", "timestep3d", "dg2d", "momentum3d", "flow3d"],
    "a coarse level pays": ["supg3d", "glazing2d", "heat3d", "volumes3d", "eddy2d", "impedance3d", "vibration3d",
                            "acoustic3d"],
}


def problems_of(group: str) -> List[str]:
    return [name for name, problem in PROBLEMS.items() if problem.group == group]


def group_of(name: str) -> str:
    return PROBLEMS[name].group if name in PROBLEMS else "files"


def is_of_corpus(name: str) -> bool:
    """Among these, times and ratios range so widely that their means have rules of their own."""
    return group_of(name) in (CORPUS, PUBLIC)


def reported_lines(name: str, chosen: Optional[List[str]]) -> List[str]:
    """SplitKit's lines that get a column each. In the corpus, a line that loses is given long to finish."""
    return chosen or ([HEADLINE] if is_of_corpus(name) else REPORTED_LINES)
