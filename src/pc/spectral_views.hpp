// The spectrum of any PC's iteration: SplitKit's types are made exact first.
#pragma once

#include "spectrum/radius.hpp"
#include "support/options.hpp"

namespace splitkit {

/// The options prefix of the eigensolvers that work for a PC.
std::string spectrumPrefixOf(PC pc);

/// It sets the PC up if need be. Collective.
Estimate radiusOf(PC pc);

/// Honours -pc_view_diagnosis. It needs no set-up, and is most useful where that fails. Collective.
void viewDiagnosisFromOptions(PC pc);

/// Honours -pc_view_spectral_radius and -pc_view_spectrum. Collective.
void viewSpectraFromOptions(PC pc);

/// Lists those options in -help, under the stem "-pc_".
void mentionSpectralViews(Options &options);

} // namespace splitkit
