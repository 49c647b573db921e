/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Frames of a raw file, mapped into memory. Copying them out of the system's cache takes about as
 * long as rendering a view from them.
 */

#ifndef FFTOOLS_FFMVD_INPUT_RAW_MAP_H
#define FFTOOLS_FFMVD_INPUT_RAW_MAP_H

#include "libavcodec/packet.h"

typedef struct RawMap {
    int is_open, file;
    int frame_size;
    int64_t next; ///< the number of the frame to read
} RawMap;

/** If the file cannot be mapped, `map` stays as it is. */
void raw_map_open(RawMap *map, const char *path, int frame_size);
void raw_map_close(RawMap *map);

/** As av_read_frame(). The packet is read-only. */
int raw_map_read(RawMap *map, AVPacket *pkt);

#endif /* FFTOOLS_FFMVD_INPUT_RAW_MAP_H */
