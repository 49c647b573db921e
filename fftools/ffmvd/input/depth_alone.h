/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A SOURCE that has depths and no textures.
 */

#ifndef FFTOOLS_FFMVD_INPUT_DEPTH_ALONE_H
#define FFTOOLS_FFMVD_INPUT_DEPTH_ALONE_H

#include "reader_state.h"

/** Open the inputs. Each depth stands in for its texture too, as if the two were packed. */
int depth_alone_open(Reader *r);

#endif /* FFTOOLS_FFMVD_INPUT_DEPTH_ALONE_H */
