/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Telling what a file is where no demuxer can, and saying why it cannot be read.
 */

#ifndef FFTOOLS_FFMVD_INPUT_RECOGNISE_H
#define FFTOOLS_FFMVD_INPUT_RECOGNISE_H

#include "libavutil/error.h"

/** Whether a file is bare samples, by its name. @param sized whether a size is given for such */
int recognise_raw(const char *path, int sized);

/** Refuse a recording or an archive that has another way in, and name that. Errors are logged. */
int recognise_foreign(const char *path);

/** @return why reading a file failed with this error, in words that may be put in `buffer` */
const char *recognise_cause(const char *path, int error, char buffer[AV_ERROR_MAX_STRING_SIZE]);

/** In place of av_err2str(). */
#define RECOGNISE_CAUSE(path, error)                                                               \
    recognise_cause(path, error, (char[AV_ERROR_MAX_STRING_SIZE]){0})

#endif /* FFTOOLS_FFMVD_INPUT_RECOGNISE_H */
