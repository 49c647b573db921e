/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a stream says of itself: which eye it is, and what its depth means. doc/spatial.md lists
 * the tags of a depth stream.
 */

#ifndef AVFORMAT_MVD_STREAM_TAGS_H
#define AVFORMAT_MVD_STREAM_TAGS_H

#include "libavformat/avformat.h"
#include "libavutil/spherical.h"
#include "libavutil/stereo3d.h"

/** What a file states of a depth picture's levels. All zero means inverse, with white as near. */
typedef struct FFMvdStatedDepth {
    int linear; ///< in Z; else in 1/Z
    int black_is_near;
    double z_near, z_far; ///< of the two ends, or 0; z_far may be infinite
    int in_metres;
    double focal; ///< in the texture's pixels, or 0
} FFMvdStatedDepth;

/** What a file states of a pair of cameras; 0 for what it does not. */
typedef struct FFMvdStatedPair {
    double baseline;  ///< metres
    double fov;       ///< degrees across one eye
    double disparity; ///< the adjustment, as a fraction of the width
} FFMvdStatedPair;

/** Mark a stream as depth. A range that makes no sense is left out. */
int ff_mvd_stream_tag_depth(AVStream *st, const FFMvdStatedDepth *depth);

int ff_mvd_stream_is_depth(const AVStream *st);

/** Give a depth stream's tags to a packet that has no metadata yet, and so to its frame. */
int ff_mvd_stream_pass_depth_tags(const AVStream *st, AVPacket *pkt);

/** Mark a stream as one eye of a pair. */
int ff_mvd_stream_tag_eye(AVStream *st, enum AVStereo3DView eye, const FFMvdStatedPair *pair);

/** Add a copy of some side data, in place of any of its type. */
int ff_mvd_stream_set_side_data(AVStream *st, enum AVPacketSideDataType type, const void *data,
                                size_t size);

/** @return NULL if the stream has none */
AVStereo3D *ff_mvd_stream_stereo(const AVStream *st);

/** @return NULL if the stream has none */
AVSphericalMapping *ff_mvd_stream_mapping(const AVStream *st);

/** Whether the header of an HEVC stream has the parameter sets of a second layer. */
int ff_mvd_stream_has_layers(const uint8_t *extradata, int size);

/** Whether a stream is MV-HEVC with an eye in each layer. */
int ff_mvd_stream_is_layered_pair(const AVStream *st);

#endif /* AVFORMAT_MVD_STREAM_TAGS_H */
