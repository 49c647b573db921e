/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a scalable file holds, GOP by GOP, found without decoding.
 */

#ifndef FFTOOLS_FFMVD_SCALABLE_INDEX_H
#define FFTOOLS_FFMVD_SCALABLE_INDEX_H

#include "libavcodec/mvd_layer.h"

#include "../input/input.h"

/** An enhancement packet that can be decoded. */
typedef struct Entry {
    int64_t number; ///< among its track's packets
    double seconds;
    int size;
    AVMvdLayerRecord record;
    int kept; ///< for the caller
} Entry;

typedef struct IndexTrack {
    const AVStream *base, *enhancement; ///< the latter is NULL if a cut has emptied it
    Entry *entries;
    int nb_entries;
    int64_t nb_packets;
    AVMvdLayerChain chain;
} IndexTrack;

typedef struct IndexGop {
    double start;
    double base_bytes; ///< with the container's share
} IndexGop;

typedef struct Index {
    Input input;
    IndexTrack tracks[MAX_TRACKS];
    int nb_tracks;
    IndexGop *gops; ///< those of the first track
    int nb_gops;
    AVRational rate;
    double start, end;
    double other_bytes; ///< of the file that are in no video packet's share: headers and audio
    int overhead;       ///< the container's bytes for each packet
    int sets_change;    ///< some packets bring parameter sets other than their header's
} Index;

/** Open a scalable file, with all its video wanted. Close the index whatever the result. */
int index_open(Index *index, const char *path);

/** Read it to the end. */
int index_read(Index *index);

/** The GOP that shows at a time. */
int index_gop_at(const Index *index, double seconds);

void index_close(Index *index);

#endif /* FFTOOLS_FFMVD_SCALABLE_INDEX_H */
