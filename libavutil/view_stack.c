/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "error.h"
#include "imgutils.h"
#include "mvd/frames.h"
#include "mvd/plan/frame_refs.h"
#include "pixdesc.h"
#include "view_stack.h"

/* The payload of AV_FRAME_DATA_VIEW_STACK. */
typedef struct Stack {
    int32_t count;                     ///< comes first, for av_mvd_side_data_field()
    AVFrame *views[AV_VIEW_STACK_MAX]; ///< with only their side data
} Stack;

static void free_stack(av_unused void *opaque, uint8_t *data)
{
    for (int i = 0; i < AV_VIEW_STACK_MAX; i++)
        av_frame_free(&((Stack *)data)->views[i]);
    av_free(data);
}

/* The planes of a stack's view. */
static void find_view(uint8_t *data[4], const AVFrame *stack, int height, int view)
{
    const int chroma_shift = av_pix_fmt_desc_get(stack->format)->log2_chroma_h;

    for (int p = 0; p < 4; p++) {
        const ptrdiff_t row = view * height >> (p == 1 || p == 2 ? chroma_shift : 0);

        data[p] = stack->data[p] ? stack->data[p] + row * stack->linesize[p] : NULL;
    }
}

static int copy_global_side_data(AVFrame *to, const AVFrame *from)
{
    for (int i = 0; i < from->nb_side_data; i++) {
        const AVSideDataDescriptor *desc = av_frame_side_data_desc(from->side_data[i]->type);
        int ret;

        if (desc && desc->props & AV_SIDE_DATA_PROP_GLOBAL &&
            (ret = av_frame_side_data_clone(&to->side_data, &to->nb_side_data, from->side_data[i],
                                            0)) < 0)
            return ret;
    }
    return 0;
}

AVFrame *av_view_stack_create(AVFrame *const *views, int count)
{
    AVFrame *frame =
        ff_mvd_alloc_frame(views[0]->format, views[0]->width, views[0]->height * count);
    AVFrame bare = *views[0];
    Stack *stack;

    bare.nb_side_data = 0;
    if (!frame || av_frame_copy_props(frame, &bare) < 0 ||
        copy_global_side_data(frame, views[0]) < 0)
        goto fail;
    stack = ff_mvd_frame_refs_attach(frame, AV_FRAME_DATA_VIEW_STACK, sizeof(*stack), free_stack);
    if (!stack)
        goto fail;
    stack->count = count;
    for (int i = 0; i < count; i++) {
        uint8_t *data[4];

        if (!(stack->views[i] = ff_mvd_clone_side_data(views[i])))
            goto fail;
        find_view(data, frame, bare.height, i);
        av_image_copy2(data, frame->linesize, views[i]->data, views[i]->linesize, bare.format,
                       bare.width, bare.height);
    }
    return frame;
fail:
    av_frame_free(&frame);
    return NULL;
}

int av_view_stack_split(const AVFrame *frame, AVFrame *views[AV_VIEW_STACK_MAX])
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_STACK);
    const Stack *stack        = sd ? (const Stack *)sd->data : NULL;

    for (int i = 0; i < AV_VIEW_STACK_MAX; i++)
        av_frame_free(&views[i]);
    if (!sd)
        return (views[0] = av_frame_clone(frame)) ? 1 : AVERROR(ENOMEM);
    if (!ff_mvd_frame_refs_are_valid(sd) ||
        frame->height % (stack->count << av_pix_fmt_desc_get(frame->format)->log2_chroma_h))
        return AVERROR_INVALIDDATA;
    for (int i = 0; i < stack->count; i++) {
        if (!(views[i] = av_frame_clone(frame)))
            return AVERROR(ENOMEM);
        views[i]->height /= stack->count;
        find_view(views[i]->data, frame, views[i]->height, i);
        av_frame_side_data_free(&views[i]->side_data, &views[i]->nb_side_data);
        if (ff_mvd_share_side_data(views[i], stack->views[i]) < 0)
            return AVERROR(ENOMEM);
    }
    return stack->count;
}
