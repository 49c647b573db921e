/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What an input has besides its timed tracks: chapters, attached files and cover pictures.
 */

#ifndef FFTOOLS_FFMVD_OUTPUT_EXTRAS_H
#define FFTOOLS_FFMVD_OUTPUT_EXTRAS_H

#include "../input/input.h"

/** Copy the chapters that start before a time in microseconds, and end them there. */
int extras_add_chapters(AVFormatContext *muxer, const Input *input, int64_t until);

/** Add attached files and covers, after all other streams. Warns of what is left out. */
int extras_add_attachments(AVFormatContext *muxer, const Input *input);

/** Once the header is written, write the covers that a container takes as packets. */
int extras_write_covers(AVFormatContext *muxer);

/**
 * Say that a container cannot hold a track; only once, however often the file is written.
 * @param converted what the track becomes; NULL if it is left out
 */
void warn_of_track(const Input *input, const AVStream *track, const AVFormatContext *muxer,
                   const AVCodecParameters *converted);

#endif /* FFTOOLS_FFMVD_OUTPUT_EXTRAS_H */
