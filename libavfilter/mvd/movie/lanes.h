/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Decodes a choice of textures and depths, each in a lane of its own, and pairs their frames.
 */

#ifndef AVFILTER_MVD_MOVIE_LANES_H
#define AVFILTER_MVD_MOVIE_LANES_H

#include "decoder.h"
#include "enhancer.h"
#include "layout.h"

#define FF_MVD_MAX_LANES (2 * AV_DEPTH_MAX_VIEWS)

typedef struct FFMvdLane {
    AVMvdTrack *track;
    int view;
    enum AVMvdKind kind;
    FFMvdDecoder *decoder; ///< which the layers of a stream share
    FFMvdEnhancer enhancer;
    char *name;
    AVBufferRef *matrix;   ///< the latest display matrix
    int64_t last_pts, end; ///< when its latest frame starts and stops showing
} FFMvdLane;

/** Set the first group of fields, and zero the rest. */
typedef struct FFMvdLanes {
    const AVMvdMovie *settings;
    FFMvdDemux *demux;
    FFMvdLayout *layout;

    FFMvdLane lanes[FF_MVD_MAX_LANES]; ///< the first sets the pace
    int nb_lanes;
    FFMvdDecoder decoders[FF_MVD_MAX_LANES];
    int nb_decoders;
    AVFramePairing *pairing;
    int64_t from;              ///< the frames before this time are passed over
    int64_t last_pts;          ///< of the latest set; AV_NOPTS_VALUE at the start or after a seek
    int64_t repeated, dropped; ///< before the latest seek
} FFMvdLanes;

/** @param decode whether the frames need their pictures */
void ff_mvd_lanes_add(FFMvdLanes *l, int view, enum AVMvdKind kind, int decode);

/** Open the decoders of the lanes that were added, and stop reading all other streams. */
int ff_mvd_lanes_open(FFMvdLanes *l);
void ff_mvd_lanes_close(FFMvdLanes *l);

/**
 * Get the next frames, as decoded and enhanced, into empty views.
 * @return 0, AVERROR_EOF, or another error after logging it
 */
int ff_mvd_lanes_read(FFMvdLanes *l, AVMvdViewFrames *views);

/** Start again at the keyframes before `from`. @return as ff_mvd_demux_seek() */
int ff_mvd_lanes_seek(FFMvdLanes *l);

void ff_mvd_lanes_mismatches(const FFMvdLanes *l, int64_t *repeated, int64_t *dropped);

#endif /* AVFILTER_MVD_MOVIE_LANES_H */
