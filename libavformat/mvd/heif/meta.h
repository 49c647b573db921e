/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * The tables of a HEIF file's meta box (ISO/IEC 23008-12), looked up in place.
 */

#ifndef AVFORMAT_MVD_HEIF_META_H
#define AVFORMAT_MVD_HEIF_META_H

#include "libavcodec/packet.h"
#include "libavformat/mvd/box.h"

#define FF_HEIF_MAX_ITEMS      16384
#define FF_HEIF_MAX_TILES      4096 ///< of one grid
#define FF_HEIF_MAX_PROPERTIES 255  ///< of one item

typedef struct FFHeifItem {
    uint32_t id;
    uint32_t type; ///< as from MKTAG()
    int hidden, is_xmp, is_tile;
} FFHeifItem;

typedef struct FFHeifMeta {
    GetByteContext file, boxes;
    FFHeifItem *items;
    int nb_items;
    uint32_t primary;
} FFHeifMeta;

typedef struct FFHeifStereoGroup {
    uint32_t id, eyes[2]; ///< the left one first
} FFHeifStereoGroup;

/** The file must outlive meta, which is to be closed whatever the result. */
int ff_heif_meta_open(FFHeifMeta *meta, const uint8_t *file, int size);

void ff_heif_meta_close(FFHeifMeta *meta);

/** @return NULL if there is no such item */
const FFHeifItem *ff_heif_meta_item(const FFHeifMeta *meta, uint32_t id);

/** Join an item's extents in a blank packet. */
int ff_heif_meta_data(const FFHeifMeta *meta, uint32_t id, AVPacket *pkt);

/**
 * List the items that an item refers to.
 * @param type such as "dimg"
 * @return how many there are, of which `to` receives no more than max
 */
int ff_heif_meta_references(const FFHeifMeta *meta, const char type[4], uint32_t from, uint32_t *to,
                            int max);

/** List the properties of an item or a group, in order. @return how many, or an error code */
int ff_heif_meta_properties(const FFHeifMeta *meta, uint32_t id,
                            FFMvdBox properties[FF_HEIF_MAX_PROPERTIES]);

/** @return whether there is a stereo pair */
int ff_heif_meta_stereo_group(const FFHeifMeta *meta, FFHeifStereoGroup *group);

#endif /* AVFORMAT_MVD_HEIF_META_H */
