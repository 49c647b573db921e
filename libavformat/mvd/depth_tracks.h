/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * How MP4 and MOV mark a track as depth: by Apple's sample entries, or as auxiliary video (auxv)
 * that refers to its picture's track by vdep.
 */

#ifndef AVFORMAT_MVD_DEPTH_TRACKS_H
#define AVFORMAT_MVD_DEPTH_TRACKS_H

#include "libavformat/avformat.h"

/**
 * Take a stream whose sample entry is that of Cinematic video's disparity, or of Apple's depth.
 * @return whether it is one; it is then HEVC
 */
int ff_mvd_depth_track_from_entry(AVStream *st, uint32_t entry);

/** Take the latest stream, which has a vdep reference. */
int ff_mvd_depth_track_from_reference(AVFormatContext *s);

/**
 * @return the index of the stream whose depth this one is, namely the nearest video before it that
 *         is no depth; else -1
 */
int ff_mvd_depth_track_texture(const AVFormatContext *s, const AVStream *st);

#endif /* AVFORMAT_MVD_DEPTH_TRACKS_H */
