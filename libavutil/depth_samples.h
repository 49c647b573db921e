/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a lossy picture cannot keep of a depth map: its holes and, if asked, its exact values.
 * They travel as a user-data-unregistered SEI message on each frame; doc/formats.md specifies it.
 */

#ifndef AVUTIL_DEPTH_SAMPLES_H
#define AVUTIL_DEPTH_SAMPLES_H

#include "frame.h"

#define AV_DEPTH_SAMPLES_VERSION 1

/** A depth map in its source's own values, in raster order. The caller owns the arrays. */
typedef struct AVDepthSamples {
    int width, height;
    float *values;         ///< integers of up to 16 bits are exact here
    uint8_t *holes;        ///< 1 where the value is no depth
    const float *reserved; ///< if not NULL, a value that no depth may be changed into
} AVDepthSamples;

/** Allocate the arrays for the size that is set. */
int av_depth_samples_alloc(AVDepthSamples *samples);
void av_depth_samples_free(AVDepthSamples *samples);

/** Whether the payload of a user-data-unregistered SEI message has this format's UUID. */
int av_depth_samples_matches(const uint8_t *sei, size_t size);

/** @return the frame's message, or NULL */
const AVFrameSideData *av_depth_samples_get(const AVFrame *frame);

/** Remove the frame's message, and no other. */
void av_depth_samples_remove(AVFrame *frame);

/**
 * Attach a message, in place of any that the frame has.
 * @param max_error by how much a value may change; 0 for not at all; negative to store only holes
 * @param integer   whether all values are integers, and must stay so
 */
int av_depth_samples_attach(AVFrame *frame, const AVDepthSamples *samples, double max_error,
                            int integer);

/**
 * Read a message into samples of its size. Values that it lacks are left as they are.
 * @return 1 if it has all values, 0 if only holes, or a negative error code after logging it
 */
int av_depth_samples_read(void *logctx, AVDepthSamples *samples, const uint8_t *sei, size_t size);

#endif /* AVUTIL_DEPTH_SAMPLES_H */
