/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Per-block QP offsets and lambda scales, from a filter to an encoder.
 */

#ifndef AVUTIL_BLOCK_HINTS_H
#define AVUTIL_BLOCK_HINTS_H

#include <stddef.h>
#include <stdint.h>

#include "frame.h"

#define AV_BLOCK_HINT_MAX_QP_OFFSET    51
#define AV_BLOCK_HINT_MAX_LAMBDA_SCALE 64 ///< the least is its reciprocal

/** New fields are added at the end; reach a block only through av_block_hint(). */
typedef struct AVBlockHint {
    /** Added to the QP that the encoder's rate control chose; 6 doubles the step. */
    float qp_offset;
    /**
     * Factor on the lambda that the encoder derives from the block's final QP, in mode decision
     * and trellis. Motion search gets its square root. Above 1 saves bits.
     */
    float lambda_scale;
} AVBlockHint;

/**
 * The payload of AV_FRAME_DATA_BLOCK_HINTS: this header, then cols * rows blocks in raster order,
 * in one allocation. New fields are added at the end; its size is not part of the ABI.
 */
typedef struct AVBlockHints {
    int32_t width, height;  ///< size of the frame that the hints were made for
    int32_t block_size;     ///< side of a block in luma samples: 8, 16, 32 or 64
    int32_t cols, rows;     ///< blocks, counting partial ones at the right and bottom
    uint32_t blocks_offset; ///< bytes from the start of this header to the first block
    uint32_t block_stride;  ///< bytes from one block to the next
    /**
     * A change of QP costs bits, so an encoder may keep that of the block before when it is within
     * this many steps of the one asked for; lambda stays as asked. 0 demands exact QPs.
     */
    int32_t qp_slack;
    /**
     * For depth: the squared error in a rendered view that a unit of squared error causes in a
     * block whose QP offset is 0. 0 if unknown.
     */
    float mean_weight;
    /** Where av_block_hints_add_cost() has made room; size 0 for none. Encoders ignore it. */
    uint32_t cost_offset, cost_size;
} AVBlockHints;

static inline AVBlockHint *av_block_hint(const AVBlockHints *hints, int col, int row)
{
    return (AVBlockHint *)((const uint8_t *)hints + hints->blocks_offset +
                           ((size_t)row * hints->cols + col) * hints->block_stride);
}

/**
 * Attach neutral hints (offset 0, scale 1) to frame, in place of any that it has.
 * @return the hints to fill in, or NULL if block_size is invalid or memory ran out
 */
AVBlockHints *av_block_hints_create_side_data(AVFrame *frame, int block_size);

/**
 * Make room for further data in the valid hints that frame has. Pointers to them become invalid.
 * The vso filter's view cost does not travel here, but in AV_FRAME_DATA_CODING_PLAN.
 * @return the room, or NULL if memory ran out
 */
void *av_block_hints_add_cost(AVFrame *frame, size_t size);

/**
 * Check the layout and values of hints and, if frame is not NULL, that they fit its size.
 * @return 0, or a negative error code after logging the cause
 */
int av_block_hints_check(void *logctx, const AVFrameSideData *sd, const AVFrame *frame);

/**
 * The hint for a square that may span several blocks or reach past the frame. Blocks are averaged
 * as distortion weights, so that one important block is not drowned by its neighbours.
 */
void av_block_hints_query(const AVBlockHints *hints, int x, int y, int size, float *qp_offset,
                          float *lambda_scale);

#endif /* AVUTIL_BLOCK_HINTS_H */
