/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The audio and subtitles of an input, on their way to an output: copied if the container holds
 * them, else converted, else left out with a warning.
 */

#ifndef FFTOOLS_FFMVD_OUTPUT_SIDE_TRACKS_H
#define FFTOOLS_FFMVD_OUTPUT_SIDE_TRACKS_H

#include <pthread.h>

#include "../input/input.h"
#include "transcoder.h"

typedef struct SideTrack {
    AVStream *source, *stream; ///< the latter is NULL if the track is left out
    Transcoder transcoder;     ///< has no encoder for a copy
    AVFifo *waiting;           ///< packets that are ahead of the video
    int64_t last_dts, min_dts_step;
} SideTrack;

typedef struct SideTracks {
    Input *input;
    SideTrack *tracks;
    int nb_tracks;
    pthread_mutex_t lock; ///< of the waiting packets

    PacketSink sink; ///< gets a stream's index as the track, and times in its time base
    void *opaque;
} SideTracks;

/** Have the input keep the tracks' packets. Close s whatever the result. */
int side_tracks_open(SideTracks *s, Input *input, PacketSink sink, void *opaque);

/** Add the streams, after the video's. */
int side_tracks_add(SideTracks *s, AVFormatContext *muxer);

/** Take what has been read of the input. Another thread may be in side_tracks_write(). */
int side_tracks_collect(SideTracks *s);

/** Read an input that nobody else reads up to a time in microseconds. */
int side_tracks_read(SideTracks *s, int64_t until);

/** Write the collected packets that start before a time in microseconds. */
int side_tracks_write(SideTracks *s, int64_t until);

/** Read and write the rest, up to a time or INT64_MAX. The input's video is passed over. */
int side_tracks_finish(SideTracks *s, int64_t until);

void side_tracks_close(SideTracks *s);

#endif /* FFTOOLS_FFMVD_OUTPUT_SIDE_TRACKS_H */
