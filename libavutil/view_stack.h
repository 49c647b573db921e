/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Several views in one frame, one above the other, each with side data of its own. This is how they
 * reach an encoder that codes them as the layers of one stream.
 *
 * The stack's side data holds references. Pass it on by reference, as av_frame_copy_props() and
 * av_frame_side_data_clone() do, and not as bytes.
 */

#ifndef AVUTIL_VIEW_STACK_H
#define AVUTIL_VIEW_STACK_H

#include "frame.h"

#define AV_VIEW_STACK_MAX 3

/**
 * Make a stack. It has the first view's properties, and of that view's side data what describes a
 * whole stream.
 *
 * @param views the base layer first; of one format and size, with whole rows of chroma
 * @return the stack, or NULL if memory ran out
 */
AVFrame *av_view_stack_create(AVFrame *const *views, int count);

/**
 * Take a frame apart, without copying. One that is no stack gives itself, as the only view.
 *
 * @param views receives new frames, in place of any that it holds
 * @return how many, or a negative error code
 */
int av_view_stack_split(const AVFrame *frame, AVFrame *views[AV_VIEW_STACK_MAX]);

#endif /* AVUTIL_VIEW_STACK_H */
