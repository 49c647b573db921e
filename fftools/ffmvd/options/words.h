/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Text that holds options, as the lines of scene lists and job lists do. No shell sees it.
 */

#ifndef FFTOOLS_FFMVD_OPTIONS_WORDS_H
#define FFTOOLS_FFMVD_OPTIONS_WORDS_H

#include "options.h"

#define BLANKS " \t"

/** Owns the strings that Options point to. */
typedef struct Words {
    char **items;
    int count;
} Words;

/** Take over word. @return it, or NULL if there was none or memory ran out */
char *words_keep(Words *words, char *word);

/** Add a copy. */
int words_add(Words *words, const char *word);

/** Split text at blanks, outside single or double quotes. A word that starts with # ends it. */
int words_split(Words *words, const char *text);

/** Split text, and add the options in it to o. */
int options_parse_text(Options *o, enum Verb verb, const char *text, Words *words);

/** Make a relative path, if there is one, start from a folder. */
int words_anchor(Words *words, const char *folder, const char **path);
int words_anchor_source(Words *words, const char *folder, SourceOptions *source);

void words_free(Words *words);

#endif /* FFTOOLS_FFMVD_OPTIONS_WORDS_H */
