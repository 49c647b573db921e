/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A SOURCE: which tracks hold its textures and depths, and what the depths' values mean.
 */

#ifndef FFTOOLS_FFMVD_INPUT_SOURCE_H
#define FFTOOLS_FFMVD_INPUT_SOURCE_H

#include "reader_state.h"

/** Whether any option was given that only makes sense with -t and -d inputs. */
int source_is_given(const SourceOptions *source);

/** Whether the options say how far or how wide apart things are. */
int source_has_geometry(const SourceOptions *source);

/** Check that a SOURCE is complete and consistent. */
int source_check(const SourceOptions *source);

/** Turn the text of --max-error into the source's units. */
int source_parse_error(const SourceOptions *source, const char *text, double *max_error);

/** Open the inputs and lanes of a reader's source. */
int source_open(Reader *r);

/** Turn a view's texture and depth, upright and apart, into a texture and its labelled levels. */
int source_label(Reader *r, int view, AVFrame **frames);

#endif /* FFTOOLS_FFMVD_INPUT_SOURCE_H */
