/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Output files: video tracks, then whatever else of an input the container can hold.
 */

#ifndef FFTOOLS_FFMVD_OUTPUT_OUTPUT_H
#define FFTOOLS_FFMVD_OUTPUT_OUTPUT_H

#include "atomic_file.h"
#include "side_tracks.h"

typedef struct Output {
    AtomicFile staging;
    AVFormatContext *format;
    int sequence;    ///< numbered images
    int cut_short;   ///< the video may end before its input does, and the audio must end with it
    int marks_depth; ///< as auxiliary video

    /* The caller may set these before it adds tracks. */
    AVRational eye_squeeze; ///< how much wider than its pixels an eye of half-size stereo is shown
    int sets_change;        ///< some packets bring parameter sets other than the header's
    int inter_views;        ///< the views of a rig whose neighbours share tracks; else 0
    int reads_audio;        ///< nobody else reads the companion
    int reader_collects;    ///< another thread reads it, and calls side_tracks_collect()

    Input *companion;
    SideTracks side;
    int nb_videos, started;
    AVPacket **early; ///< packets that came before the last track was added
    int nb_early;
    int64_t video_start, video_end; ///< in microseconds
    int64_t size;                   ///< bytes, once it is finished
} Output;

/**
 * Close the output whatever the result.
 * @param pipe_format the format for standard output
 */
int output_open(Output *out, const char *path, const char *pipe_format, const Options *o);

/**
 * Copy an input's audio, subtitles, chapters, attachments and metadata. Call it, or
 * input_want_audio(), before any reading.
 */
int output_accompany(Output *out, Input *input);

/** Add the next video track. title may be NULL. */
int output_add_video(Output *out, const AVCodecParameters *parameters, AVRational time_base,
                     AVRational rate, const char *title);

/** The same for a coded file's track, or for the enhancement of that track. */
int output_add_track(Output *out, const AVCodecParameters *parameters, AVRational time_base,
                     AVRational rate, int track, int enhancement);

/** Write the header, once all video tracks are there. */
int output_start(Output *out);

/** Write a packet that has its time_base set, and unreference it. */
int output_write(Output *out, int track, AVPacket *pkt);

/** Complete the file. It is still staged: see atomic_file_commit(). */
int output_finish(Output *out);

/** About how many bytes the container of a file with this name spends on each packet. */
int output_packet_overhead(const char *path);

/**
 * Count the bytes that output_accompany() would add to a file of this name, by reading the input.
 * @param seconds how long the video lasts
 */
int output_weigh_companion(const char *path, Input *input, const Options *o, double seconds,
                           int64_t *bytes);

/** How long the video that has been written lasts. */
double output_seconds(const Output *out);

void output_close(Output *out);

#endif /* FFTOOLS_FFMVD_OUTPUT_OUTPUT_H */
