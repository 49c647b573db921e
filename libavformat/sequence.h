/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The files of a picture sequence: their order, their times and the gaps between them.
 */

#ifndef AVFORMAT_SEQUENCE_H
#define AVFORMAT_SEQUENCE_H

#include <stddef.h>
#include <stdint.h>

#define FF_SEQUENCE_MAX_FILES 1000000

typedef struct FFSequenceFile {
    char *path;
    int64_t time; ///< in microseconds, if the sequence is timed
} FFSequenceFile;

typedef struct FFSequence {
    FFSequenceFile *files;
    int count;
    int timed;

    int nb_gaps;       ///< places where the files' numbers jump
    int first_gap;     ///< the index of the file after the first of those
    uint32_t gaps_sum; ///< the same for sequences that lack the same frames
} FFSequence;

/** Append a file, and take over its path, which is NULL if its allocation failed. */
int ff_sequence_add(void *logctx, FFSequence *sequence, char *path, int64_t time);

void ff_sequence_free(FFSequence *sequence);

/** What a file is, by its name. Of a folder that has several kinds, the last here is read. */
enum FFSequenceKind {
    FF_SEQUENCE_OTHER,
    FF_SEQUENCE_UNSIZED, ///< bare samples, whose size has not been given
    FF_SEQUENCE_RASTER,  ///< see mvd/raster.h
    FF_SEQUENCE_PICTURE, ///< an image or a NumPy array
    FF_SEQUENCE_RAW,     ///< bare samples
};

/** @param sized whether the size of raw frames has been given */
enum FFSequenceKind ff_sequence_kind(const char *path, int sized);

/** Whether a name ends as those of frames of any kind do. */
static inline int ff_sequence_is_picture(const char *path)
{
    return ff_sequence_kind(path, 1) != FF_SEQUENCE_OTHER;
}

/**
 * Read a decimal timestamp. One since 1970 may be in seconds or in milli-, micro- or nanoseconds,
 * which its length tells apart.
 * @param certain set if it is no mere number of a frame
 * @return what follows it, or NULL if there is none
 */
const char *ff_sequence_read_time(const char *text, int64_t *time, int *certain);

/** Sort timed files. Two of one time are an error. */
int ff_sequence_sort_by_time(void *logctx, FFSequence *sequence);

/** Order files by their names, and find any times or gaps in those. */
int ff_sequence_study_names(void *logctx, FFSequence *sequence);

int ff_sequence_is_folder(const char *path);

/**
 * Find and order the files of a folder, a glob or a numbered pattern.
 * @param sized as for ff_sequence_kind()
 */
int ff_sequence_find(void *logctx, FFSequence *sequence, const char *path, int sized);

/**
 * Read a list whose lines are "FILE", "TIME FILE" or "TIME FILE TIME FILE".
 * @param path  of the list, from whose folder the files' names start
 * @param text  its content, which is overwritten
 * @param depth of two files on a line, take the depth
 */
int ff_sequence_parse_list(void *logctx, FFSequence *sequence, const char *path, char *text,
                           int depth);

#endif /* AVFORMAT_SEQUENCE_H */
