// The constants of the automatic choice: those of its policy, and the prices behind its first guess.
#pragma once

namespace splitkit {

/// The time of the slowest rank, as the bytes that memory delivers in it. It is counted, so that runs repeat.
using Work = double;

namespace prices {

// The policy.

/// A method is left only once it has had one part in so many of what the next would cost, since convergence often sets
/// in late.
constexpr double patience = 4;

/// A guess is this much dearer than it looks, and the rest of a solve this much cheaper than its rate suggests.
constexpr double doubt = 1.3;

/// A matrix on which one method is k times slower than guessed is taken to be so for its relatives too, and √k times
/// for the others. Beyond this k the method is unstable, which says no more of them.
constexpr double greatestHardness = 16;

/// Fewer steps show no rate.
constexpr double fewestJudged = 5;

/// A trial ends after so many steps. A solve that is allowed fewer is meant to be rough, and may run out of them.
constexpr int longestTrial = 200;

/// That a solve is expected to gain, until one has told its tolerance.
constexpr double usualDigits = 8;

// What the first guess makes of a MatrixProfile and a GraphShape. Wherever it has one reason to distrust a method, it
// doubles the effort.

/// Shares of the sampled rows, or of their couplings.
constexpr double most = 0.5, many = 1.0 / 3, few = 0.05;

/// The square of a separator over the order, below which a mesh is planar.
constexpr double widestPlanarSeparator = 12;

/// The cube of the depth times the length of a row, over the order. No mesh of up to three dimensions has less.
constexpr double shallowestMesh = 3.5;

/// On a grid with longer rows, compensation gains ILU little.
constexpr double longestCompensatedRow = 9;

// What the methods cost. These only order the attempts, and are right to about a factor of two.

/// Work that is in proportion to the size of the matrix.
struct Linear {
  Work perEntry, perRow;
};

/// On an irregular mesh. A product has the vector operations of a Krylov step in it.
constexpr Linear iluSetUp{250, 5000}, multilevelSetUp{600, 9000}, coupledSetUp{1000, 9000}, product{8, 60};

/// Dense blocks need no index for each entry, and a grid no renumbering.
constexpr double shareWithBlocks = 0.6, shareOnGrid = 0.45;

/// A multiplication by a coefficient that is in the cache, and the wait for a message.
constexpr Work cachedEntry = 1, message = 3e4;

/// The passes over the matrix that take as long as one cycle of multigrid.
constexpr double passesInCycle = 5;

/// New values on the same pattern, over the first set-up.
constexpr double refreshShare = 0.6;

/// The applications that gain a digit: of a cycle on diffusion, and of ILU where a flow or a mass keeps errors local.
/// Without those, ILU takes so many for each edge across the graph, and fewer on a grid, where it is compensated.
constexpr double cycleEffort = 2.75, localIluEffort = 7.5, iluEffortPerEdge = 0.75, gridEffortPerEdge = 0.025;

/// An ordering by minimum fill, and how much dearer a nested dissection in space can be.
constexpr Linear analysis{120, 5000};
constexpr double dearestAnalysis = 10;

/// The work of a factorisation after a nested dissection, where one pays at all, over that after minimum fill.
constexpr double shareAfterDissection = 0.4;

/// The factors of a mesh with a separator of w unknowns take about 24w³ flops in the plane and 6w³ in space, of which
/// six fit in the time of a byte. The small fronts and the solves go by the size.
constexpr Work planarFronts = 4, spatialFronts = 1;
constexpr Linear smallFronts{60, 2800}, directSolve{24, 400};
constexpr double directEffort = 0.15;

/// On a grid in space whose stencil is a star, the levels of a search are diagonal, and smaller than most separators.
constexpr double dearerFrontsOfStar = 2;

/// The share of that work which lies in the largest fronts, and is not divided among the ranks.
constexpr double unsharedFronts = 0.2;

} // namespace prices

} // namespace splitkit
