/* SPDX-License-Identifier: MIT */

#include "mygpu_kernel.h"

#include "util/blob.h"
#include "util/disk_cache.h"
#include "util/log.h"
#include "util/u_debug.h"

#include "mygpu_debug.h"
#include "mygpu_screen.h"

struct variant_key {
   const void *bytes;
   size_t size;
};

struct variant {
   struct variant_key key;
   struct mygpu_kernel kernel;
   char bytes[];
};

static uint32_t
hash_key(const void *data)
{
   const struct variant_key *key = data;

   return _mesa_hash_data(key->bytes, key->size);
}

static bool
keys_equal(const void *first, const void *second)
{
   const struct variant_key *a = first, *b = second;

   return a->size == b->size && !memcmp(a->bytes, b->bytes, a->size);
}

bool
mygpu_variants_init(struct mygpu_variants *variants, enum mygpu_kernel_kind kind,
                    const void *source, size_t source_size,
                    nir_shader *(*build)(const struct mygpu_variants *, const void *, unsigned))
{
   simple_mtx_init(&variants->lock, mtx_plain);
   _mesa_blake3_compute(source, source_size, variants->source);
   variants->kind = kind;
   variants->build = build;
   variants->table = _mesa_hash_table_create(NULL, hash_key, keys_equal);
   return variants->table;
}

void
mygpu_variants_finish(struct mygpu_screen *screen, struct mygpu_variants *variants)
{
   if (!variants->table)
      return;

   mygpu_queue_lock(&screen->queue);
   hash_table_foreach(variants->table, entry) {
      struct variant *variant = entry->data;

      mygpu_memory_destroy(&screen->queue, &variant->kernel.code);
      free(variant);
   }
   mygpu_queue_unlock(&screen->queue);

   _mesa_hash_table_destroy(variants->table, NULL);
   simple_mtx_destroy(&variants->lock);
}

static void
compute_disk_key(struct disk_cache *cache, const struct mygpu_variants *variants,
                 const struct variant_key *key, cache_key disk_key)
{
   struct {
      blake3_hash source, key;
   } hashes;

   memcpy(hashes.source, variants->source, sizeof(hashes.source));
   _mesa_blake3_compute(key->bytes, key->size, hashes.key);
   disk_cache_compute_key(cache, &hashes, sizeof(hashes), disk_key);
}

/* An entry is the code and then its mygpu_kernel_info. */
static bool
load_from_disk(struct disk_cache *cache, const cache_key disk_key, struct mygpu_binary *binary)
{
   size_t size;
   void *entry = disk_cache_get(cache, disk_key, &size);

   if (!entry || size <= sizeof(binary->info)) {
      free(entry);
      return false;
   }

   binary->code = entry;
   binary->size = size - sizeof(binary->info);
   memcpy(&binary->info, (char *)entry + binary->size, sizeof(binary->info));
   return true;
}

static void
store_on_disk(struct disk_cache *cache, const cache_key disk_key, const struct mygpu_binary *binary)
{
   struct blob entry;

   blob_init(&entry);
   blob_write_bytes(&entry, binary->code, binary->size);
   blob_write_bytes(&entry, &binary->info, sizeof(binary->info));
   if (!entry.out_of_memory)
      disk_cache_put(cache, disk_key, entry.data, entry.size, NULL);
   blob_finish(&entry);
}

static bool
compile(struct mygpu_screen *screen, const struct mygpu_variants *variants, const void *key,
        struct mygpu_binary *binary)
{
   struct mygpu_compile_options options = {
      .lanes = screen->ws->info.lanes,
      .lane_arguments = mygpu_kind_is_shared(variants->kind),
      .print_nir = mygpu_debug(MYGPU_DEBUG_NIR),
      .print_asm = mygpu_debug(MYGPU_DEBUG_ASM),
   };
   nir_shader *nir = variants->build(variants, key, options.lanes);
   bool compiled = nir && mygpu_compile(nir, &options, binary);

   ralloc_free(nir);
   mygpu_count(MYGPU_STAT_COMPILES, 1);
   return compiled;
}

static bool
find_binary(struct mygpu_screen *screen, const struct mygpu_variants *variants,
            const struct variant_key *key, struct mygpu_binary *binary)
{
   struct disk_cache *cache = screen->disk_cache;
   cache_key disk_key;

   if (cache) {
      compute_disk_key(cache, variants, key, disk_key);
      if (load_from_disk(cache, disk_key, binary))
         return true;
   }

   if (!compile(screen, variants, key->bytes, binary))
      return false;

   if (cache)
      store_on_disk(cache, disk_key, binary);
   return true;
}

bool
mygpu_upload_kernel(struct mygpu_queue *queue, const struct mygpu_binary *binary,
                    struct mygpu_kernel *kernel)
{
   uint32_t size = align(binary->size, MYGPU_TRANSFER_ALIGN);
   void *lines = calloc(1, size);

   if (!lines)
      return false;
   memcpy(lines, binary->code, binary->size);

   mygpu_queue_lock(queue);
   bool uploaded = mygpu_memory_create(queue, size, &kernel->code) &&
                   mygpu_queue_upload(queue, &kernel->code, 0, lines, size);
   if (!uploaded)
      mygpu_memory_destroy(queue, &kernel->code);
   mygpu_queue_unlock(queue);

   free(lines);
   kernel->info = binary->info;
   return uploaded;
}

/* A variant that cannot be compiled is kept without code, so that it is tried only once. */
static struct variant *
create_variant(struct mygpu_screen *screen, const struct mygpu_variants *variants,
               const struct variant_key *key)
{
   struct variant *variant = calloc(1, sizeof(*variant) + key->size);
   struct mygpu_binary binary = {0};

   if (!variant)
      return NULL;

   memcpy(variant->bytes, key->bytes, key->size);
   variant->key = (struct variant_key){variant->bytes, key->size};
   variant->kernel.kind = variants->kind;
   variant->kernel.capacity = mygpu_launch_capacity(screen, variants->cost);
   variant->kernel.serial = variants->serial;

   if (!find_binary(screen, variants, key, &binary)) {
      mesa_loge("mygpu: cannot compile a %s kernel", mygpu_kernel_names[variants->kind]);
   } else if (!mygpu_upload_kernel(&screen->queue, &binary, &variant->kernel)) {
      mesa_loge("mygpu: no memory for a %s kernel", mygpu_kernel_names[variants->kind]);
      free(variant);
      variant = NULL;
   }

   free(binary.code);
   return variant;
}

static void
report_to_shader_db(struct util_debug_callback *debug, const struct mygpu_kernel *kernel)
{
   const struct mygpu_kernel_info *info = &kernel->info;
   static const char *const stages[MYGPU_KERNEL_KINDS] = {
      [MYGPU_KERNEL_VERTEX] = "VS",      [MYGPU_KERNEL_CONTROL] = "TCS",
      [MYGPU_KERNEL_EVALUATION] = "TES", [MYGPU_KERNEL_GEOMETRY] = "GS",
      [MYGPU_KERNEL_RASTER] = "FS",      [MYGPU_KERNEL_COMPUTE] = "CS",
   };

   util_debug_message(debug, SHADER_INFO,
                      "%s shader: %u inst, %u loops, %u int regs, %u float regs, %u scratch, "
                      "%u:%u spills:fills",
                      stages[kernel->kind], info->instructions, info->loops, info->int_registers,
                      info->float_registers, info->scratch_size, info->spills, info->fills);
}

struct mygpu_kernel *
mygpu_get_kernel(struct mygpu_screen *screen, struct mygpu_variants *variants, const void *bytes,
                 size_t key_size, struct util_debug_callback *debug)
{
   struct variant_key key = {bytes, key_size};

   simple_mtx_lock(&variants->lock);
   struct variant *variant = variants->last;
   bool is_new = false;

   if (!variant || !keys_equal(&variant->key, &key)) {
      struct hash_entry *entry = _mesa_hash_table_search(variants->table, &key);

      is_new = !entry;
      variants->last = variant = is_new ? create_variant(screen, variants, &key) : entry->data;
      if (variant && is_new)
         _mesa_hash_table_insert(variants->table, &variant->key, variant);
   }
   simple_mtx_unlock(&variants->lock);

   if (!variant || !variant->kernel.code.bo.handle)
      return NULL;

   if (is_new && debug)
      report_to_shader_db(debug, &variant->kernel);
   return &variant->kernel;
}
