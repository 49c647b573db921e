/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Input files, whose tracks are read independently of each other.
 */

#ifndef FFTOOLS_FFMVD_INPUT_INPUT_H
#define FFTOOLS_FFMVD_INPUT_INPUT_H

#include "libavcodec/avcodec.h"
#include "libavformat/mvd_layers.h"
#include "libavutil/fifo.h"
#include "libavutil/view_stack.h"

#include "../options/options.h"

#include "multiview.h"
#include "raw_map.h"

typedef struct InputStream {
    AVFifo *queue;               ///< packets read ahead; NULL if the stream is not wanted
    int64_t packets, bytes, end; ///< totals so far, and the latest pts + duration
    int64_t layer_bytes[AV_VIEW_STACK_MAX];
    int on_trial; ///< its packets were kept during a look ahead, in case it is wanted next
    Multiview layers;
} InputStream;

/** What a file may not say of itself. */
typedef struct InputHints {
    const char *size, *pixel_format; ///< of a raw file
    const char *array;               ///< in an .npz
    int depth;                       ///< it is opened for its depth
} InputHints;

typedef struct Input {
    const char *path;
    InputHints hints;
    AVFormatContext *format;
    InputStream *streams;
    unsigned nb_streams;
    int raw;     ///< a file of bare samples
    int untimed; ///< images or raw frames, which have an order but no timestamps

    int sequence;            ///< many files: a folder, a glob, a pattern or a list
    int stamped;             ///< a sequence whose names or list give times
    int64_t epoch;           ///< what is taken off those times
    int first_gap, gaps_sum; ///< as the sequence demuxer reports them

    RawMap map;              ///< if it is open, it stands in for the demuxer
    AVMvdTimeline *timeline; ///< if libavfilter's reader takes the video packets
    int is_cut;              ///< the next two hold
    int64_t cut, shift;      ///< in microseconds: where audio and subtitles start, and move back by
} Input;

/** @param hints may be NULL */
int input_open(Input *input, const char *path, const InputHints *hints);
void input_close(Input *input);

/** Refuse a picture that is over the limit. */
int input_check_size(const char *path, int width, int height);

/** List the video streams but cover pictures and enhancements. @return how many, up to max */
int input_videos(const Input *input, AVStream **streams, int max);

/**
 * @param rank 0 for the finest of its layers
 * @return a stream that enhances this one of those, or NULL
 */
AVStream *input_enhancement(const Input *input, int track, int rank);

/** Whether the input can be opened and read again. A pipe and a live stream cannot. */
int input_is_file(const Input *input);

/** Whether a name is that of one file or URL, which can be looked into and then opened anew. */
int input_may_be_coded(const char *path);

/** Hide the audio and subtitles of a playlist's other rungs. */
void input_keep_program(const Input *input, const AVStream *stream);

/** Drop the audio and subtitles before a time, and move them and the chapters back. */
void input_cut(Input *input, int64_t cut, int64_t shift);

/** Map a raw file's frames instead of copying them. Call it before any reading. */
void input_map_raw(Input *input);

/** Let another reader take the video. Audio is kept on trial, in case it is wanted next. */
int input_lend(Input *input);

/** For that reader: as av_read_frame(), but without the packets that wait in a queue. */
int input_lend_packet(Input *input, AVPacket *pkt);

/** Stop keeping the packets of streams that have not been wanted since a look ahead. */
void input_end_trial(Input *input);

/** Keep a stream's packets for input_packet(). Call it before any reading. */
int input_want(Input *input, AVStream *stream);

/** The same for all audio and subtitles. */
int input_want_audio(Input *input);

/**
 * Look ahead, losing no packet of any stream that is wanted before the next reading.
 * @return how many MV-HEVC layers the stream's first packet has, which is 1 for other video
 */
int input_count_layers(Input *input, const AVStream *stream);

/** Undo input_want(). */
void input_ignore(const Input *input, AVStream *stream);

/**
 * Get the next packet of a wanted stream; the caller frees it.
 * @param read whether to read on in the file if none is queued; if not, returns AVERROR(EAGAIN)
 * @return 0, AVERROR_EOF, or another error after logging it
 */
int input_packet(Input *input, const AVStream *stream, int read, AVPacket **pkt);

/**
 * Read to the end, handing over the packets of the wanted video streams in the file's order.
 * @param take gets the stream's index as the track; NULL only completes the totals
 */
int input_read_videos(Input *input, int (*take)(void *opaque, int track, AVPacket *pkt),
                      void *opaque);

/** Drop the packets that wait to be fetched. */
void input_discard(const Input *input);

/**
 * Go to a time of that stream, or before it. It fails silently, and stays, if it cannot.
 * @param stream NULL for the file's first byte
 */
int input_seek(Input *input, const AVStream *stream, int64_t pts);

/**
 * The same, but so that the stream's next packet is a keyframe, which MPEG-TS does not see to.
 * @return 0; AVERROR(ESPIPE), silently, if it has stayed; or another error
 */
int input_seek_keyframe(Input *input, const AVStream *stream, int64_t pts);

#endif /* FFTOOLS_FFMVD_INPUT_INPUT_H */
