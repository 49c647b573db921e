/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * What the restoration that needs no colour will make of an encoder's block. Its neighbours are not
 * known yet, so the block is restored as a picture of its own. That is close to the format's
 * result, but no part of it.
 */

#ifndef AVUTIL_MVD_RESAMPLE_RESTORE_BLOCK_H
#define AVUTIL_MVD_RESAMPLE_RESTORE_BLOCK_H

#include "restore.h"

#define FF_MVD_BLOCK_PASSES 2
#define FF_MVD_BLOCK_WIDTHS 5  ///< 4, 8, 16, 32 and 64
#define FF_MVD_BLOCK_STRIDE 64 ///< in samples
#define FF_MVD_BLOCK_ROWS   16 ///< at most

typedef struct FFMvdBlockRestorer {
    FFMvdUpDSP updsp;
    int bits, nb_passes;
    FFMvdPass passes[FF_MVD_BLOCK_PASSES];
    FFMvdWindow windows[FF_MVD_BLOCK_PASSES][FF_MVD_BLOCK_WIDTHS];
} FFMvdBlockRestorer;

/** @param nb_passes 1 runs only the last, which does most */
void ff_mvd_block_restorer_init(FFMvdBlockRestorer *r, int bits, int nb_passes);

/**
 * Restore a block of samples, as dsp.h defines them. Thread-safe.
 * @return 0 if it has no edge; dst is then not written
 */
int ff_mvd_restore_block(const FFMvdBlockRestorer *r, int16_t *dst, const int16_t *src, int width,
                         int height);

#endif /* AVUTIL_MVD_RESAMPLE_RESTORE_BLOCK_H */
