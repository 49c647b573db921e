/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Lists of scenes to measure.
 */

#ifndef FFTOOLS_FFMVD_BENCH_SCENES_H
#define FFTOOLS_FFMVD_BENCH_SCENES_H

#include "../options/words.h"

typedef struct Scene {
    const char *name, *group;
    SourceOptions source;
} Scene;

typedef struct Scenes {
    Scene *items;
    int count;
    Words words;
} Scenes;

/** Read the list that o names, or take o's own SOURCE as the one scene. */
int scenes_load(Scenes *scenes, const Options *o);

void scenes_free(Scenes *scenes);

#endif /* FFTOOLS_FFMVD_BENCH_SCENES_H */
