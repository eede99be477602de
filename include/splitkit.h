/* SplitKit: matrix splitting methods for PETSc. This header brings in the whole interface. */
#ifndef SPLITKIT_H
#define SPLITKIT_H

#include <splitkit/aor.h>
#include <splitkit/automatic.h>
#include <splitkit/auxspace.h>
#include <splitkit/backward_error.h>
#include <splitkit/btss.h>
#include <splitkit/core.h>
#include <splitkit/coupled.h>
#include <splitkit/cyclic.h>
#include <splitkit/diagnosis.h>
#include <splitkit/frontal.h>
#include <splitkit/hss.h>
#include <splitkit/line.h>
#include <splitkit/mrs.h>
#include <splitkit/multilevel.h>
#include <splitkit/multisplit.h>
#include <splitkit/pmhss.h>
#include <splitkit/pss.h>
#include <splitkit/refinement.h>
#include <splitkit/spectrum.h>
#include <splitkit/splitting.h>
#include <splitkit/stationary.h>

#endif
