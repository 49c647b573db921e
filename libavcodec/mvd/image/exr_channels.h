/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Which of an EXR image's channels hold its depth, and which its colour.
 */

#ifndef AVCODEC_MVD_IMAGE_EXR_CHANNELS_H
#define AVCODEC_MVD_IMAGE_EXR_CHANNELS_H

#include <openexr.h>

#define FF_MVD_EXR_MAX_CHANNELS 1024

typedef struct FFMvdExrChannel {
    char *layer;      ///< its name up to the last dot, else its part's name; may be empty
    const char *leaf; ///< the rest of its name
    int part, index;
    exr_pixel_type_t type;
} FFMvdExrChannel;

typedef struct FFMvdExrChannels {
    FFMvdExrChannel *items;
    int count;
} FFMvdExrChannels;

/** Channels of one layer. */
typedef struct FFMvdExrChoice {
    /** For colour R, G, B and maybe A. For depth its own, then any two that must not add to it. */
    const FFMvdExrChannel *channels[4];
    int is_colour;
} FFMvdExrChoice;

/** List the channels of all parts that are flat images. Free the list whatever the result. */
int ff_mvd_exr_channels_list(void *logctx, FFMvdExrChannels *list, exr_const_context_t file);
void ff_mvd_exr_channels_free(FFMvdExrChannels *list);

/** @return whether the image has a layer in colour, which is then chosen */
int ff_mvd_exr_choose_colour(const FFMvdExrChannels *list, FFMvdExrChoice *choice);

/**
 * @param name of a channel or a layer, whole or from a dot on; NULL to go by the usual names
 * @return NULL, or why there is no choice
 */
const char *ff_mvd_exr_choose_depth(const FFMvdExrChannels *list, const char *name,
                                    FFMvdExrChoice *choice);

/** Log a cause with the channels to choose from. @return an error code */
int ff_mvd_exr_ask(void *logctx, const FFMvdExrChannels *list, const char *cause);

#endif /* AVCODEC_MVD_IMAGE_EXR_CHANNELS_H */
