/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <math.h>
#include <string.h>

#include "block_hints.h"
#include "common.h"
#include "log.h"

#define COST_ALIGN 16

static int valid_block_size(int size)
{
    return size == 8 || size == 16 || size == 32 || size == 64;
}

static int count_blocks(int length, int block_size)
{
    return (length - 1) / block_size + 1;
}

AVBlockHints *av_block_hints_create_side_data(AVFrame *frame, int block_size)
{
    AVBlockHints header = {
        .width         = frame->width,
        .height        = frame->height,
        .block_size    = block_size,
        .blocks_offset = sizeof(AVBlockHints),
        .block_stride  = sizeof(AVBlockHint),
    };
    AVBlockHints *hints;
    AVFrameSideData *sd;

    if (!valid_block_size(block_size) || frame->width <= 0 || frame->height <= 0)
        return NULL;
    header.cols = count_blocks(frame->width, block_size);
    header.rows = count_blocks(frame->height, block_size);

    av_frame_remove_side_data(frame, AV_FRAME_DATA_BLOCK_HINTS);
    sd = av_frame_new_side_data(frame, AV_FRAME_DATA_BLOCK_HINTS,
                                sizeof(header) + sizeof(AVBlockHint) * header.cols * header.rows);
    if (!sd)
        return NULL;
    hints  = (AVBlockHints *)sd->data;
    *hints = header;
    for (int row = 0; row < hints->rows; row++)
        for (int col = 0; col < hints->cols; col++)
            *av_block_hint(hints, col, row) = (AVBlockHint){.lambda_scale = 1};
    return hints;
}

void *av_block_hints_add_cost(AVFrame *frame, size_t size)
{
    const AVBlockHints *old =
        (const AVBlockHints *)av_frame_get_side_data(frame, AV_FRAME_DATA_BLOCK_HINTS)->data;
    const size_t used   = (const uint8_t *)av_block_hint(old, 0, old->rows) - (const uint8_t *)old;
    const size_t offset = FFALIGN(used, COST_ALIGN);
    AVBufferRef *buffer = size < UINT32_MAX - offset ? av_buffer_alloc(offset + size) : NULL;
    AVBlockHints *hints;

    if (!buffer)
        return NULL;
    hints              = memcpy(buffer->data, old, used);
    hints->cost_offset = offset;
    hints->cost_size   = size;
    av_frame_remove_side_data(frame, AV_FRAME_DATA_BLOCK_HINTS);
    if (av_frame_new_side_data_from_buf(frame, AV_FRAME_DATA_BLOCK_HINTS, buffer))
        return buffer->data + offset;
    av_buffer_unref(&buffer);
    return NULL;
}

static int valid_layout(const AVFrameSideData *sd)
{
    const AVBlockHints *h = (const AVBlockHints *)sd->data;

    return sd->size >= sizeof(*h) && h->qp_slack >= 0 && h->cost_offset % COST_ALIGN == 0 &&
           (uint64_t)h->cost_offset + h->cost_size <= sd->size && valid_block_size(h->block_size) &&
           h->width > 0 && h->height > 0 && h->cols == count_blocks(h->width, h->block_size) &&
           h->rows == count_blocks(h->height, h->block_size) && h->blocks_offset >= sizeof(*h) &&
           h->blocks_offset <= sd->size && h->block_stride >= sizeof(AVBlockHint) &&
           (h->blocks_offset | h->block_stride) % sizeof(float) == 0 &&
           (sd->size - h->blocks_offset) / h->block_stride >= (uint64_t)h->cols * h->rows;
}

int av_block_hints_check(void *logctx, const AVFrameSideData *sd, const AVFrame *frame)
{
    const AVBlockHints *hints = (const AVBlockHints *)sd->data;

    if (!valid_layout(sd)) {
        av_log(logctx, AV_LOG_ERROR, "The block hints' header does not match their size\n");
        return AVERROR_INVALIDDATA;
    }
    if (frame && (frame->width != hints->width || frame->height != hints->height)) {
        av_log(logctx, AV_LOG_ERROR,
               "The block hints were made for %dx%d, but the frame is %dx%d; "
               "scale, crop and pad before the filter that makes them\n",
               hints->width, hints->height, frame->width, frame->height);
        return AVERROR(EINVAL);
    }
    for (int row = 0; row < hints->rows; row++) {
        for (int col = 0; col < hints->cols; col++) {
            const AVBlockHint *hint = av_block_hint(hints, col, row);

            if (fabsf(hint->qp_offset) <= AV_BLOCK_HINT_MAX_QP_OFFSET &&
                hint->lambda_scale <= AV_BLOCK_HINT_MAX_LAMBDA_SCALE &&
                hint->lambda_scale * AV_BLOCK_HINT_MAX_LAMBDA_SCALE >= 1)
                continue;
            av_log(logctx, AV_LOG_ERROR,
                   "Block %d,%d has QP offset %g and lambda scale %g; "
                   "the limits are -%d to %d and 1/%d to %d\n",
                   col, row, hint->qp_offset, hint->lambda_scale, AV_BLOCK_HINT_MAX_QP_OFFSET,
                   AV_BLOCK_HINT_MAX_QP_OFFSET, AV_BLOCK_HINT_MAX_LAMBDA_SCALE,
                   AV_BLOCK_HINT_MAX_LAMBDA_SCALE);
            return AVERROR_INVALIDDATA;
        }
    }
    return 0;
}

void av_block_hints_query(const AVBlockHints *hints, int x, int y, int size, float *qp_offset,
                          float *lambda_scale)
{
    const int col0           = FFMIN(x / hints->block_size, hints->cols - 1);
    const int row0           = FFMIN(y / hints->block_size, hints->rows - 1);
    const int col1           = FFMIN((x + size - 1) / hints->block_size, hints->cols - 1);
    const int row1           = FFMIN((y + size - 1) / hints->block_size, hints->rows - 1);
    const AVBlockHint *first = av_block_hint(hints, col0, row0);
    float by_qp = 0, by_lambda = 0;

    *qp_offset    = first->qp_offset;
    *lambda_scale = first->lambda_scale;
    if (col0 == col1 && row0 == row1)
        return;

    /* Lambda doubles every 3 QP, and a block's weight is the inverse of its lambda. Weights are
     * relative to the first block's, so that equal blocks give exactly their own value. */
    for (int row = row0; row <= row1; row++) {
        for (int col = col0; col <= col1; col++) {
            const AVBlockHint *hint = av_block_hint(hints, col, row);
            const float weight      = exp2f((first->qp_offset - hint->qp_offset) / 3);

            by_qp += weight;
            by_lambda += weight * (first->lambda_scale / hint->lambda_scale);
        }
    }
    *qp_offset -= 3 * log2f(by_qp / ((col1 - col0 + 1) * (row1 - row0 + 1)));
    *lambda_scale *= by_qp / by_lambda;
}
