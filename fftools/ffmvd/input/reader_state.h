/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The state of reading several tracks together; reader.h has the functions.
 */

#ifndef FFTOOLS_FFMVD_INPUT_READER_STATE_H
#define FFTOOLS_FFMVD_INPUT_READER_STATE_H

#include "libavfilter/mvd_movie.h"
#include "libavutil/frame_pairing.h"

#include "deinterlacer.h"
#include "autorotate.h"
#include "track.h"
#include "unpacker.h"

/** One track on its way into frame sets. */
typedef struct Lane {
    Track track;
    int packed;       ///< it has no frames of its own: they are in those of the lane before
    int has_geometry; ///< from the command line, not the stream

    char *name;      ///< for messages
    AVFrame *found;  ///< the frame that a seek led to, until the pairing takes it
    int64_t end;     ///< when the latest frame stops showing
    int64_t skipped; ///< frames of an untimed input that a seek passed over
    int64_t *times;  ///< of all frames, once they are needed
    int nb_times;

    Deinterlacer deinterlacer;
    Autorotate turner;
    int turns_along; ///< a depth that lies as its texture is stored, and has no tag to say so
    Unpacker unpacker;
    Filter floater;                 ///< for linear light
    Filter label, fitter, enlarger; ///< setdepth or depthconvert; scale; depthup
    Filter scaler;                  ///< for --scale
} Lane;

typedef struct Reader {
    int nb_views;
    AVRational time_base, rate;
    AVRational untimed_rate; ///< of inputs that have no timestamps
    int64_t expected_frames; ///< 0 if unknown
    int64_t nb_frame_sets;

    Input inputs[MAX_TRACKS]; ///< inputs[0] has the first texture, and any audio
    int nb_inputs;
    Lane lanes[MAX_TRACKS];
    AVFramePairing *pairing; ///< made on the first read, after which the reader must not move
    int64_t last_pts;        ///< of the first lane
    int shortest, threads;
    int no_textures; ///< depth alone: frame sets have NULL for them
    int64_t shift;   ///< what --start takes off the times
    int warned_of_views;

    /* Of a coded file. Its lanes have only their inputs and streams. */
    AVMvdMovie *movie;
    int first_view; ///< the movie's number for our view 0
    int inter_view; ///< the version of that layout, if it has it

    /** The caller wants only the source's values from depth, and turns those upright itself. */
    int to_source;
    struct StereoSource *stereo; ///< if the source is a pair of eyes with no depth
    int eyes_only;               ///< the caller wants no depth for such a source, and gets NULL
    SourceOptions source;
    double max_frames;
    int64_t origin; ///< where untimed inputs start
} Reader;

#endif /* FFTOOLS_FFMVD_INPUT_READER_STATE_H */
