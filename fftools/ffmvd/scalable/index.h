/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a scalable file holds, GOP by GOP, found without decoding.
 */

#ifndef FFTOOLS_FFMVD_SCALABLE_INDEX_H
#define FFTOOLS_FFMVD_SCALABLE_INDEX_H

#include "libavcodec/mvd_layer.h"

#include "../input/input.h"

/** A packet that can be decoded. */
typedef struct Entry {
    int64_t number; ///< among its track's packets
    double seconds;
    int size, bare_size;     ///< with the container's share; the same without its record
    AVMvdLayerRecord record; ///< all zero in the file's base
    int own_hash;            ///< as av_mvd_layer_read_hash() gives it
    int kept;                ///< for the caller
} Entry;

typedef struct IndexLayer {
    const AVStream *stream;
    Entry *entries;
    int nb_entries;
    int64_t nb_packets;
    AVMvdLayerChain chain;
} IndexLayer;

typedef struct IndexTrack {
    IndexLayer layers[AV_MVD_MAX_LAYERS]; ///< from the file's base to the finest
    int nb_layers;                        ///< 1 if a cut has emptied its enhancement

    /* The layers of a cut. */
    int base;
    int enhancement; ///< 0 for none
    Entry *entries;  ///< the enhancement's, with records that refer to that base
    int nb_entries;
} IndexTrack;

typedef struct IndexGop {
    double start;
    double base_bytes; ///< of the cut's bases, with the container's share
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

/** Whether a layer is whole, and has all that a base has. */
int index_can_be_base(const IndexTrack *track, int layer);

/** Choose the layers of a cut: first its base, and then what enhances that. */
void index_set_base(Index *index, int track, int layer);
int index_set_enhancement(IndexTrack *track, int layer);

void index_close(Index *index);

#endif /* FFTOOLS_FFMVD_SCALABLE_INDEX_H */
