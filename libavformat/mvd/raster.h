/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Files of distances that are a short header and then rows of little-endian floats.
 */

#ifndef AVFORMAT_MVD_RASTER_H
#define AVFORMAT_MVD_RASTER_H

#include <stdint.h>

#define FF_RASTER_TYPES      "dpt,bin"
#define FF_RASTER_MAX_HEADER 24

typedef struct FFRaster {
    int width, height;
    int start;        ///< of the samples, in bytes
    const char *unit; ///< "m", or NULL if the distances have none
} FFRaster;

/** Whether a name is one that only such files have; other files end in .bin too. */
int ff_raster_has_name(const char *path);

/**
 * @param header    the file's first bytes, and then zeros
 * @param file_size negative if it is unknown
 * @return NULL, or why the file cannot be read
 */
const char *ff_raster_parse(FFRaster *raster, const char header[FF_RASTER_MAX_HEADER + 1],
                            int64_t file_size);

#endif /* AVFORMAT_MVD_RASTER_H */
