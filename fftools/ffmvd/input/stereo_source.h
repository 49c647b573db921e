/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * A SOURCE that is a left and a right eye, whose depth is estimated.
 */

#ifndef FFTOOLS_FFMVD_INPUT_STEREO_SOURCE_H
#define FFTOOLS_FFMVD_INPUT_STEREO_SOURCE_H

#include "reader_state.h"

/**
 * Call it when only the first texture's input is open. If the source is stereo, this opens the
 * lanes of two views and sets r->stereo.
 * @return 1 if so, 0 if not, or an error after logging it
 */
int stereo_source_open(Reader *r);

/** As track_open(), but a spatial file that is the texture of two views gives each its own eye. */
int stereo_source_open_texture(Reader *r, int view, Input *input, AVStream *stream);

/** Turn the four lanes' frames into two upright views; with r->eyes_only, their depths are NULL. */
int stereo_source_finish(Reader *r, AVFrame **frames);

void stereo_source_close(Reader *r);

#endif /* FFTOOLS_FFMVD_INPUT_STEREO_SOURCE_H */
