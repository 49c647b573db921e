/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The files that this process has as inputs, so that no output replaces one. They are known by
 * device and inode, which no spelling of a name and no link changes.
 */

#ifndef FFTOOLS_FFMVD_UTIL_INPUT_FILES_H
#define FFTOOLS_FFMVD_UTIL_INPUT_FILES_H

#include "libavformat/avformat.h"

/** @param path "-" is standard input; NULL, and a name of no file, are passed over */
int input_files_add(const char *path);

/** Add the files of an open folder, glob, pattern or list. Any other input has none. */
int input_files_add_sequence(AVFormatContext *format);

/** Add whatever a new demuxer will open, such as the parts of a playlist. */
void input_files_watch(AVFormatContext *format);

/** Log an error and return it, if the path leads to one of the inputs. */
int input_files_check_output(const char *path);

#endif /* FFTOOLS_FFMVD_UTIL_INPUT_FILES_H */
