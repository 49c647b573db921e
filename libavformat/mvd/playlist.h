/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What HLS playlists and DASH manifests say of depth and of stereo; see doc/streaming.md.
 */

#ifndef AVFORMAT_MVD_PLAYLIST_H
#define AVFORMAT_MVD_PLAYLIST_H

#include "libavformat/avformat.h"

enum FFMvdPlaylistRole {
    FF_MVD_PLAYLIST_WATCHED, ///< anything that a player may offer
    FF_MVD_PLAYLIST_DEPTH,
    FF_MVD_PLAYLIST_ENHANCEMENT,
};

/** What a muxer has learnt from a track's packets and segments. Zero at first. */
typedef struct FFMvdPlaylistTrack {
    enum FFMvdPlaylistRole role;
    int64_t peak_rate; ///< bits a second, in the segment that has the most
    int64_t key_pts;   ///< of the latest keyframe
    int has_open_gop;
} FFMvdPlaylistTrack;

/** Warn, once, if this stream has pictures that come before their keyframe. */
void ff_mvd_playlist_check_gop(void *logctx, FFMvdPlaylistTrack *track, const AVPacket *pkt);

void ff_mvd_playlist_note_packet(FFMvdPlaylistTrack *track, const AVStream *st,
                                 const AVPacket *pkt);

/** @param duration,target this segment's length and the usual one, in AV_TIME_BASE */
void ff_mvd_playlist_note_segment(FFMvdPlaylistTrack *track, int64_t size, int64_t duration,
                                  int64_t target);

/** The RFC 6381 name of an HEVC or AV1 track. @return 0, or a negative error code */
int ff_mvd_playlist_codec(const AVCodecParameters *par, char *name, int size);

/** The attribute that an HLS variant with this video needs, with a comma before it; or "". */
const char *ff_mvd_playlist_layout(const AVStream *st);

/** The version of an HLS master playlist that would otherwise have this one. */
int ff_mvd_playlist_version(const AVFormatContext *muxer, int version);

/**
 * Write the DASH attributes that tie a depth to its texture.
 * @param tracks one for each of the muxer's streams
 */
void ff_mvd_playlist_write_association(AVIOContext *out, const AVFormatContext *muxer,
                                       const FFMvdPlaylistTrack *tracks, int index);

/** Write the DASH element by which ordinary players pass over a track, if it is not for them. */
void ff_mvd_playlist_write_property(AVIOContext *out, const char *indent,
                                    enum FFMvdPlaylistRole role);

#endif /* AVFORMAT_MVD_PLAYLIST_H */
