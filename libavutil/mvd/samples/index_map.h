/* SPDX-License-Identifier: GPL-2.0-or-later */

#ifndef AVUTIL_MVD_SAMPLES_INDEX_MAP_H
#define AVUTIL_MVD_SAMPLES_INDEX_MAP_H

#include "syntax.h"

/** Write or read the value of each pixel that is no hole, as its index in the palette. */
int ff_mvd_index_map_code(FFMvdSyntax *s);

#endif /* AVUTIL_MVD_SAMPLES_INDEX_MAP_H */
