/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Lists of scenes, and other text that holds options.
 */

#ifndef FFTOOLS_FFMVD_SCENES_H
#define FFTOOLS_FFMVD_SCENES_H

#include "ffmvd_options.h"

/** Owns the strings that Options point to. */
typedef struct Words {
    char **items;
    int count;
} Words;

typedef struct Scene {
    const char *name, *group;
    SourceOptions source;
} Scene;

typedef struct Scenes {
    Scene *items;
    int count;
    Words words;
} Scenes;

/** Split text at blanks, outside single or double quotes, and add the words to o. */
int options_parse_text(Options *o, enum Verb verb, const char *text, Words *words);

void words_free(Words *words);

/** Read the list that o names, or take o's own SOURCE as the one scene. */
int scenes_load(Scenes *scenes, const Options *o);

void scenes_free(Scenes *scenes);

#endif /* FFTOOLS_FFMVD_SCENES_H */
