/* SPDX-License-Identifier: GPL-2.0-or-later */

/**
 * @file
 * Builds a JSON document from the top down, and reads and writes documents. Keys are NULL inside
 * arrays and at the top. A failure to allocate is kept, and reported by json_doc_take().
 */

#ifndef FFTOOLS_FFMVD_OUTPUT_JSON_DOC_H
#define FFTOOLS_FFMVD_OUTPUT_JSON_DOC_H

#include <jansson.h>

/** Zero it at first. */
typedef struct JsonDoc {
    json_t *open[12]; ///< the first is the whole document
    int depth, failed;
} JsonDoc;

/** @param bracket '{' or '[' */
void json_doc_open(JsonDoc *json, const char *key, char bracket);
void json_doc_close(JsonDoc *json);

/** Takes over the reference. NULL counts as a failure. */
void json_doc_add(JsonDoc *json, const char *key, json_t *value);

/** NULL becomes null. Bytes that are not UTF-8 become U+FFFD. */
void json_doc_text(JsonDoc *json, const char *key, const char *value);

/** Infinities and NAN become null. */
void json_doc_number(JsonDoc *json, const char *key, double value);

/** Hand over the document, to be freed with json_decref(). */
int json_doc_take(JsonDoc *json, json_t **root);

/** Write the document to standard output, and free it. */
int json_doc_print(JsonDoc *json);

/** @return a text to be freed with free(), or NULL */
char *json_doc_dump(const json_t *root);

/** Replace a file of ours, whole or not at all. */
int json_doc_save(const json_t *root, const char *path);

/** Read a file, however its text is encoded. */
int json_doc_load(json_t **root, const char *path);

/** A member of an object; NAN if it is no number. */
double json_doc_get_number(const json_t *object, const char *key);

/** A member of an object; "" if it is no string. */
const char *json_doc_get_text(const json_t *object, const char *key);

#endif /* FFTOOLS_FFMVD_OUTPUT_JSON_DOC_H */
