/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef AVUTIL_MVD_SAMPLES_HOLE_MASK_H
#define AVUTIL_MVD_SAMPLES_HOLE_MASK_H

#include "syntax.h"

/** Write or read where the holes are, and their values. Their palette must not be empty. */
int ff_mvd_hole_mask_code(FFMvdSyntax *s);

#endif /* AVUTIL_MVD_SAMPLES_HOLE_MASK_H */
