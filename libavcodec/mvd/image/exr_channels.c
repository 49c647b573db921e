/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/error.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"

#include "exr_channels.h"

/* How surely a channel is the one value of its layer. */
enum Claim { NO_CLAIM, FIRST_OF_THREE, VALUE, ALONE, Z, NAMED_DEPTH, NAMED_BY_USER, NB_CLAIMS };

static int add_part(FFMvdExrChannels *list, const exr_attr_chlist_t *channels, int part,
                    const char *part_name)
{
    for (int i = 0; i < channels->num_channels; i++) {
        const char *name = channels->entries[i].name.str, *dot = strrchr(name, '.');
        const FFMvdExrChannel channel = {dot ? av_strndup(name, dot - name) : av_strdup(part_name),
                                         dot ? dot + 1 : name, part, i,
                                         channels->entries[i].pixel_type};

        if (!channel.layer)
            return AVERROR(ENOMEM);
        list->items[list->count++] = channel;
    }
    return 0;
}

int ff_mvd_exr_channels_list(void *logctx, FFMvdExrChannels *list, exr_const_context_t file)
{
    int nb_parts = 0, ret = 0;

    *list = (FFMvdExrChannels){av_malloc_array(FF_MVD_EXR_MAX_CHANNELS, sizeof(*list->items)), 0};
    if (!list->items)
        return AVERROR(ENOMEM);
    exr_get_count(file, &nb_parts);
    for (int part = 0; part < nb_parts && ret >= 0; part++) {
        const exr_attr_chlist_t *channels;
        exr_storage_t storage;
        const char *name;

        if (exr_get_storage(file, part, &storage) || storage > EXR_STORAGE_TILED ||
            exr_get_channels(file, part, &channels))
            continue;
        if (list->count + channels->num_channels > FF_MVD_EXR_MAX_CHANNELS) {
            av_log(logctx, AV_LOG_ERROR, "The image is past the limit of %d channels\n",
                   FF_MVD_EXR_MAX_CHANNELS);
            return AVERROR_INVALIDDATA;
        }
        if (nb_parts == 1 || exr_get_name(file, part, &name) || !name)
            name = "";
        ret = add_part(list, channels, part, name);
    }
    return ret;
}

void ff_mvd_exr_channels_free(FFMvdExrChannels *list)
{
    for (int i = 0; i < list->count; i++)
        av_free(list->items[i].layer);
    av_freep(&list->items);
    list->count = 0;
}

static int share_layer(const FFMvdExrChannel *a, const FFMvdExrChannel *b)
{
    return a->part == b->part && !strcmp(a->layer, b->layer);
}

/* The channel in c's layer that has one of some names, which commas part. */
static const FFMvdExrChannel *beside(const FFMvdExrChannels *list, const FFMvdExrChannel *c,
                                     const char *names)
{
    for (int i = 0; i < list->count; i++)
        if (share_layer(c, &list->items[i]) && av_match_name(list->items[i].leaf, names))
            return &list->items[i];
    return NULL;
}

static int is_alone(const FFMvdExrChannels *list, const FFMvdExrChannel *c)
{
    for (const FFMvdExrChannel *other = list->items; other < list->items + list->count; other++)
        if (other != c && share_layer(c, other) && !av_match_name(other->leaf, "A,alpha"))
            return 0;
    return 1;
}

/* Fills the choice if c is the first of R, G and B, or of X, Y and Z. */
static int leads_three(const FFMvdExrChannels *list, const FFMvdExrChannel *c,
                       FFMvdExrChoice *choice)
{
    const int red = av_match_name(c->leaf, "R,red");

    if (!red && !av_match_name(c->leaf, "X"))
        return 0;
    *choice = (FFMvdExrChoice){
        {c, beside(list, c, red ? "G,green" : "Y"), beside(list, c, red ? "B,blue" : "Z")}, 0};
    return choice->channels[1] && choice->channels[2];
}

static enum Claim claim_of(const FFMvdExrChannels *list, const FFMvdExrChannel *c)
{
    FFMvdExrChoice three;

    if (av_stristr(c->leaf, "depth"))
        return NAMED_DEPTH;
    if (av_match_name(c->leaf, "Z") && !beside(list, c, "X"))
        return Z;
    if (is_alone(list, c))
        return ALONE;
    if (av_match_name(c->leaf, "V,Y") && !beside(list, c, "U,X,RY"))
        return VALUE;
    return leads_three(list, c, &three) ? FIRST_OF_THREE : NO_CLAIM;
}

static const char *last_word(const char *layer)
{
    const char *dot = strrchr(layer, '.');

    return dot ? dot + 1 : layer;
}

/* How surely a channel's layer holds the depth; 0 if nothing suggests it. */
static int rank_layer(const FFMvdExrChannels *list, const FFMvdExrChannel *c, enum Claim claim)
{
    if (claim == Z && !*c->layer)
        return 5;
    if (av_match_name(last_word(c->layer), "depth,Z") || av_match_name(c->leaf, "depth"))
        return 4;
    if (claim == NAMED_DEPTH || av_stristr(c->layer, "depth"))
        return 3;
    if (claim == Z && beside(list, c, "R"))
        return 2;
    for (int i = 0; i < list->count; i++)
        if (!share_layer(c, &list->items[i]))
            return 0;
    return 1;
}

/* 2 if the first `size` letters of name are the layer's, 1 if they are its end from a dot on. */
static int names_layer(const char *name, size_t size, const char *layer)
{
    const size_t length = strlen(layer);

    if (size > length || av_strncasecmp(layer + length - size, name, size))
        return 0;
    return size == length ? 2 : !size || layer[length - size - 1] == '.';
}

static int score_by_name(const FFMvdExrChannel *c, enum Claim claim, const char *name)
{
    const char *leaf = last_word(name);
    const int own    = av_strcasecmp(leaf, c->leaf)
                           ? 0
                           : names_layer(name, leaf - name - (leaf != name), c->layer);
    const int layer  = names_layer(name, strlen(name), c->layer);

    if (own)
        return own * NB_CLAIMS + NAMED_BY_USER;
    return claim && layer ? layer * NB_CLAIMS + (int)claim : 0;
}

const char *ff_mvd_exr_choose_depth(const FFMvdExrChannels *list, const char *name,
                                    FFMvdExrChoice *choice)
{
    const FFMvdExrChannel *found = NULL;
    int best = 0, tied = 0;

    for (const FFMvdExrChannel *c = list->items; c < list->items + list->count; c++) {
        const enum Claim claim = claim_of(list, c);
        const int rank         = claim && !name ? rank_layer(list, c, claim) : 0;
        int score              = rank ? rank * NB_CLAIMS + (int)claim : 0;

        if (name)
            score = score_by_name(c, claim, name);
        tied |= score == best;
        if (score > best) {
            best  = score;
            found = c;
            tied  = 0;
        }
    }
    if (!found)
        return name ? "No channel has that name" : "No channel is named like depth";
    if (tied)
        return "Several channels could be the depth";
    if (best % NB_CLAIMS != FIRST_OF_THREE || !leads_three(list, found, choice))
        *choice = (FFMvdExrChoice){{found}, 0};
    return NULL;
}

int ff_mvd_exr_choose_colour(const FFMvdExrChannels *list, FFMvdExrChoice *choice)
{
    int best = 0;

    for (const FFMvdExrChannel *c = list->items; c < list->items + list->count; c++) {
        const int whole = av_match_name(last_word(c->layer), "Combined,Image,beauty,rgb,rgba");
        const int score = *c->layer ? 1 + whole : 3;
        FFMvdExrChoice three;

        if (score <= best || !av_match_name(c->leaf, "R,red") || av_stristr(c->layer, "depth") ||
            !leads_three(list, c, &three))
            continue;
        best                = score;
        *choice             = three;
        choice->channels[3] = beside(list, c, "A,alpha");
        choice->is_colour   = 1;
    }
    return best > 0;
}

int ff_mvd_exr_ask(void *logctx, const FFMvdExrChannels *list, const char *cause)
{
    AVBPrint names;

    av_bprint_init(&names, 0, AV_BPRINT_SIZE_AUTOMATIC);
    for (const FFMvdExrChannel *c = list->items; c < list->items + list->count; c++)
        av_bprintf(&names, "%s %s%s%s", c == list->items ? "" : ",", c->layer, *c->layer ? "." : "",
                   c->leaf);
    av_log(logctx, AV_LOG_ERROR,
           "%s; name the depth's (-channel, or ffmvd's --depth-channel). The image has:%s\n", cause,
           names.str);
    return AVERROR(EINVAL);
}
