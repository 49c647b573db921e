/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Output is written in a hidden folder beside its destination and renamed once complete, so a
 * failure leaves nothing behind and harms nothing. An image sequence is staged as a whole. What a
 * killed process leaves is cleared by the next that writes to the same folder.
 */

#ifndef FFTOOLS_FFMVD_OUTPUT_ATOMIC_FILE_H
#define FFTOOLS_FFMVD_OUTPUT_ATOMIC_FILE_H

#include "../options/options.h"

/** The name of its Owner follows. */
#define STAGING_PREFIX ".ffmvd-"

typedef struct AtomicFile {
    const char *path;
    char *url;    ///< where to write
    char *parent; ///< the destination's folder
    char *folder; ///< NULL when writing straight to a pipe or device
    int overwrite;
} AtomicFile;

/**
 * Refuses a path that exists, unless o allows overwriting, and one that is an input. The
 * commit checks each file again, against the inputs that were opened meanwhile too.
 * @param sequence whether the file's name is a pattern for numbered files
 */
int atomic_file_open(AtomicFile *s, const char *path, int sequence, const Options *o);

/** @return one spelling for all names of a file that need not exist yet; free it with av_free() */
char *atomic_file_place(const char *path);

int atomic_file_commit(AtomicFile *s);

/** Write a text as the whole file, and commit it. */
int atomic_file_write(AtomicFile *s, const char *text);

/** Remove whatever was not committed. */
void atomic_file_close(AtomicFile *s);

/** Make a folder under TMPDIR. Free its name with av_free(). */
int make_temporary_folder(char **folder);

/** Remove a folder of ours and the files in it. */
void remove_folder(const char *folder);

#endif /* FFTOOLS_FFMVD_OUTPUT_ATOMIC_FILE_H */
