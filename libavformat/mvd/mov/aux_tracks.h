/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Android's MP4-AT: depth and other auxiliary tracks, as a second MP4 file inside an axte box.
 */

#ifndef AVFORMAT_MVD_MOV_AUX_TRACKS_H
#define AVFORMAT_MVD_MOV_AUX_TRACKS_H

#include "libavformat/isom.h"

/**
 * Add the tracks of an axte box as streams.
 * @param read_boxes the mov demuxer's reader of the boxes in a parent
 */
int ff_mvd_aux_tracks_read(MOVContext *c, AVIOContext *pb, MOVAtom axte,
                           int (*read_boxes)(MOVContext *, AVIOContext *, MOVAtom));

#endif /* AVFORMAT_MVD_MOV_AUX_TRACKS_H */
