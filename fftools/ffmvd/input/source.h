/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A SOURCE: which tracks hold its textures and depths.
 */

#ifndef FFTOOLS_FFMVD_INPUT_SOURCE_H
#define FFTOOLS_FFMVD_INPUT_SOURCE_H

#include "source_check.h"
#include "source_label.h"

/** Open the inputs and lanes of a reader's source. */
int source_open(Reader *r);

#endif /* FFTOOLS_FFMVD_INPUT_SOURCE_H */
