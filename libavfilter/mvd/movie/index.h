/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The times of all frames of a file, and where each depth's packet lies, so that its exact values
 * can be had by one read. It takes 9 bytes a frame, and 24 more for each view.
 */

#ifndef AVFILTER_MVD_MOVIE_INDEX_H
#define AVFILTER_MVD_MOVIE_INDEX_H

#include "layout.h"

typedef struct FFMvdIndexEntry {
    int64_t pos;
    int size;
    uint32_t crc;      ///< of the packet's ends, by which it is found behind the container's header
    AVBufferRef *info; ///< its AVDepthInfo; the first of the entries that share it owns it
} FFMvdIndexEntry;

/** Zero at first. */
typedef struct FFMvdIndex {
    int64_t *times;
    uint8_t *keyframes; ///< whether all tracks have one at that time
    FFMvdIndexEntry *entries[AV_DEPTH_MAX_VIEWS];
    int count, capacity, nb_views;
    int complete, has_joins; ///< the latter: its stored times start anew somewhere
    AVIOContext *file;
} FFMvdIndex;

/** Read a file through, without decoding. Errors are logged. */
int ff_mvd_index_build(FFMvdIndex *x, const AVMvdMovie *settings, const FFMvdDemuxSource *source);
void ff_mvd_index_free(FFMvdIndex *x);

/** The number of the first frame at or after a time; `count` if there is none. */
int ff_mvd_index_find(const FFMvdIndex *x, int64_t pts);

/**
 * Read a depth's packet by itself.
 * @return 0; AVERROR(ENOENT), silently, if the container does not store it in one piece; or an
 * error
 */
int ff_mvd_index_read(FFMvdIndex *x, const FFMvdDemuxSource *source, const FFMvdIndexEntry *entry,
                      AVPacket *pkt);

#endif /* AVFILTER_MVD_MOVIE_INDEX_H */
