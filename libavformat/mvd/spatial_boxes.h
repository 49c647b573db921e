/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Which boxes of MP4 and MOV state a track's eyes and projection: Google's st3d and sv3d, Apple's
 * vexu and hfov, or both.
 */

#ifndef AVFORMAT_MVD_SPATIAL_BOXES_H
#define AVFORMAT_MVD_SPATIAL_BOXES_H

#include "stream_tags.h"

/** What to write in each box, or NULL. They point into the stream, or into this struct. */
typedef struct FFMvdSpatialBoxes {
    AVStereo3D *st3d, *eyes;
    AVSphericalMapping *sv3d, *proj;
    int needs_unofficial; ///< something is left out that -strict unofficial would write
    AVSphericalMapping as_tile, as_half;
} FFMvdSpatialBoxes;

void ff_mvd_spatial_boxes_choose(const AVFormatContext *s, const AVStream *st, int is_mov,
                                 FFMvdSpatialBoxes *boxes);

/** Write vexu's pack box, if the eyes share a frame. */
void ff_mvd_spatial_boxes_write_pack(AVIOContext *pb, const AVStereo3D *stereo);

/** Read the body of that box into a track's Stereo3D, which is allocated if need be. */
int ff_mvd_spatial_boxes_read_pack(AVIOContext *pb, int size, AVStereo3D **stereo,
                                   size_t *stereo_size);

/** VR180 as Google's boxes and Matroska state it: the middle of a whole panorama. */
AVSphericalMapping ff_mvd_half_panorama_as_tile(const AVSphericalMapping *half);

/** The way back, for a mapping that is such a tile; any other stays as it is. */
void ff_mvd_half_panorama_from_tile(AVSphericalMapping *mapping);

#endif /* AVFORMAT_MVD_SPATIAL_BOXES_H */
