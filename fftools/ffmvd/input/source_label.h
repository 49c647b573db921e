/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Telling depthconvert what a SOURCE's depth means.
 */

#ifndef FFTOOLS_FFMVD_INPUT_SOURCE_LABEL_H
#define FFTOOLS_FFMVD_INPUT_SOURCE_LABEL_H

#include "reader_state.h"

/** Turn a view's texture and depth, upright and apart, into a texture and its labelled levels. */
int source_label(Reader *r, int view, AVFrame **frames);

#endif /* FFTOOLS_FFMVD_INPUT_SOURCE_LABEL_H */
