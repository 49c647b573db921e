/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What a coded file tells of the SOURCE that it was made from.
 */

#ifndef FFTOOLS_FFMVD_INPUT_STORED_GEOMETRY_H
#define FFTOOLS_FFMVD_INPUT_STORED_GEOMETRY_H

#include "reader.h"

typedef struct StoredGeometry {
    SourceOptions source; ///< the user's, completed
    char unit[32];
    int codec, bits;
    double metres; ///< in one of the source's values; 0 if they are no distances
} StoredGeometry;

/** Take the geometry from the coded file, unless the user has given one. */
int stored_geometry_find(StoredGeometry *origin, const char *path, const SourceOptions *given);

/** Refuse a source whose size, values or cameras are not those of the coded frame set. */
int stored_geometry_check(const FrameSet *source, const FrameSet *coded, int nb_views,
                          const char *path);

#endif /* FFTOOLS_FFMVD_INPUT_STORED_GEOMETRY_H */
