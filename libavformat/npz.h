/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * One array of a NumPy .npz archive, as a stream of .npy bytes.
 */

#ifndef AVFORMAT_NPZ_H
#define AVFORMAT_NPZ_H

#include "avio.h"

typedef struct FFNpz FFNpz;

/**
 * Close *npz whatever the result.
 * @param name the array's; if NULL, the only one, or the only one with "depth" in its name
 * @return 0, or a negative error code after logging the cause
 */
int ff_npz_open(void *logctx, FFNpz **npz, AVIOContext *pb, const char *name);

/** @return the bytes read, fewer only at the end; or a negative error code if they are damaged */
int64_t ff_npz_read(FFNpz *npz, uint8_t *data, int64_t size);

void ff_npz_close(FFNpz **npz);

#endif /* AVFORMAT_NPZ_H */
