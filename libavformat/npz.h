/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The arrays of a NumPy .npz archive, each as a stream of .npy bytes.
 */

#ifndef AVFORMAT_NPZ_H
#define AVFORMAT_NPZ_H

#include "avio.h"

typedef struct FFNpz FFNpz;

/* Errors are logged. */

/** Close *npz whatever the result. */
int ff_npz_open(void *logctx, FFNpz **npz, AVIOContext *pb);

/**
 * Find the array of the depth, or of the picture, by the names that programs give them.
 * @param name receives its name, to be freed with av_free()
 */
int ff_npz_pick(void *logctx, const FFNpz *npz, int picture, char **name);

int ff_npz_has(const FFNpz *npz, const char *name);

/** Start reading an array. */
int ff_npz_select(void *logctx, FFNpz *npz, const char *name);

/** @return the bytes read, fewer only at the end; or a negative error code if they are damaged */
int64_t ff_npz_read(FFNpz *npz, uint8_t *data, int64_t size);

void ff_npz_close(FFNpz **npz);

#endif /* AVFORMAT_NPZ_H */
