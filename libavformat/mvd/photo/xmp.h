/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * XMP, read by libxml2, as a flat list of properties. A property may be written as an attribute or
 * as an element, and each item of an array is listed under the array's name.
 */

#ifndef AVFORMAT_MVD_PHOTO_XMP_H
#define AVFORMAT_MVD_PHOTO_XMP_H

#include <stddef.h>
#include <stdint.h>

typedef struct FFMvdXmpProperty {
    char *space, *name, *value;
    int record; ///< the same for all the fields of one item of an array; 0 outside arrays
} FFMvdXmpProperty;

/** Zero it at first. */
typedef struct FFMvdXmp {
    FFMvdXmpProperty *properties;
    int nb_properties, nb_records;
} FFMvdXmp;

/**
 * Add the properties of a packet. One that cannot be read only gets a warning, as its photo is
 * still good.
 * @return 0 or AVERROR(ENOMEM)
 */
int ff_mvd_xmp_add(void *logctx, FFMvdXmp *xmp, const uint8_t *packet, size_t size);

/**
 * @param space    how the namespace's URI starts
 * @param previous NULL for the first
 * @return the next property of that name, or NULL
 */
const FFMvdXmpProperty *ff_mvd_xmp_next(const FFMvdXmp *xmp, const char *space, const char *name,
                                        const FFMvdXmpProperty *previous);

/** The first such property's value, or "". */
const char *ff_mvd_xmp_text(const FFMvdXmp *xmp, const char *space, const char *name);

/** The same as a number, or 0. */
double ff_mvd_xmp_number(const FFMvdXmp *xmp, const char *space, const char *name);

/** The value of another field of a property's record and namespace, or "". */
const char *ff_mvd_xmp_sibling(const FFMvdXmp *xmp, const FFMvdXmpProperty *field,
                               const char *name);

void ff_mvd_xmp_free(FFMvdXmp *xmp);

#endif /* AVFORMAT_MVD_PHOTO_XMP_H */
