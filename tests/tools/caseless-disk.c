// A FUSE disk that ignores and preserves case, as a Mac's does. It keeps its files in the folder that BACKING names.
#define FUSE_USE_VERSION 31
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fuse3/fuse.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

static const char *backing;

// Writes to `real` where `path` is kept, with each name that exists in the case that it was created with.
static char *locate(const char *path, char *real) {
  char names[PATH_MAX], *rest;
  struct stat status;
  strcpy(real, backing);
  strcpy(names, path);
  for (char *name = strtok_r(names, "/", &rest); name; name = strtok_r(NULL, "/", &rest)) {
    char *end = real + strlen(real);
    sprintf(end, "/%s", name);
    if (lstat(real, &status) == 0) continue;
    *end = '\0';
    DIR *folder = opendir(real);
    struct dirent *entry = NULL;
    while (folder && (entry = readdir(folder)) && strcasecmp(entry->d_name, name) != 0) {}
    sprintf(end, "/%s", entry ? entry->d_name : name);
    if (folder) closedir(folder);
  }
  return real;
}

#define REAL(path) locate(path, (char[PATH_MAX]){0})
typedef struct fuse_file_info Handle;

static int status_of(int result) { return result < 0 ? -errno : 0; }
static int count_of(int result) { return result < 0 ? -errno : result; }

static void *on_init(struct fuse_conn_info *connection, struct fuse_config *config) {
  config->use_ino = config->hard_remove = config->nullpath_ok = 1;
  // The kernel does not know that two names are one file, so it must cache neither.
  config->entry_timeout = config->attr_timeout = config->negative_timeout = 0;
  return NULL;
}

static int on_getattr(const char *path, struct stat *status, Handle *file) {
  return status_of(path ? lstat(REAL(path), status) : fstat(file->fh, status));
}

static int on_readlink(const char *path, char *target, size_t size) {
  int length = readlink(REAL(path), target, size - 1);
  if (length >= 0) target[length] = '\0';
  return status_of(length);
}

static int on_create(const char *path, mode_t mode, Handle *file) {
  int descriptor = open(REAL(path), file->flags, mode);
  file->fh = descriptor;
  return status_of(descriptor);
}

static int on_readdir(const char *path, void *out, fuse_fill_dir_t fill, off_t offset, Handle *file,
                      enum fuse_readdir_flags flags) {
  DIR *folder = fdopendir(dup(file->fh));
  rewinddir(folder);
  for (struct dirent *entry; (entry = readdir(folder));)
    fill(out, entry->d_name, &(struct stat){.st_ino = entry->d_ino, .st_mode = DTTOIF(entry->d_type)}, 0, 0);
  return status_of(closedir(folder));
}

static int on_rename(const char *from, const char *to, unsigned flags) {
  if (flags) return -EINVAL;
  char *source = REAL(from), *target = REAL(to);
  if (strcmp(source, target) == 0) strcpy(strrchr(target, '/'), strrchr(to, '/'));
  return status_of(rename(source, target));
}

static int on_chmod(const char *path, mode_t mode, Handle *file) {
  return status_of(path ? chmod(REAL(path), mode) : fchmod(file->fh, mode));
}

static int on_truncate(const char *path, off_t size, Handle *file) {
  return status_of(file ? ftruncate(file->fh, size) : truncate(REAL(path), size));
}

static int on_utimens(const char *path, const struct timespec times[2], Handle *file) {
  return status_of(path ? utimensat(AT_FDCWD, REAL(path), times, AT_SYMLINK_NOFOLLOW) : futimens(file->fh, times));
}

static int on_read(const char *path, char *bytes, size_t size, off_t offset, Handle *file) {
  return count_of(pread(file->fh, bytes, size, offset));
}

static int on_write(const char *path, const char *bytes, size_t size, off_t offset, Handle *file) {
  return count_of(pwrite(file->fh, bytes, size, offset));
}

static int on_open(const char *path, Handle *file) { return on_create(path, 0, file); }
static int on_release(const char *path, Handle *file) { return status_of(close(file->fh)); }
static int on_mkdir(const char *path, mode_t mode) { return status_of(mkdir(REAL(path), mode)); }
static int on_unlink(const char *path) { return status_of(unlink(REAL(path))); }
static int on_rmdir(const char *path) { return status_of(rmdir(REAL(path))); }
static int on_symlink(const char *target, const char *path) { return status_of(symlink(target, REAL(path))); }
static int on_link(const char *from, const char *to) { return status_of(link(REAL(from), REAL(to))); }
static int on_chown(const char *path, uid_t user, gid_t group, Handle *file) { return 0; }
static int on_statfs(const char *path, struct statvfs *status) { return status_of(statvfs(backing, status)); }

static const struct fuse_operations operations = {
    .init = on_init,       .getattr = on_getattr,   .readlink = on_readlink,  .opendir = on_open,
    .readdir = on_readdir, .mkdir = on_mkdir,       .releasedir = on_release, .unlink = on_unlink,
    .rmdir = on_rmdir,     .symlink = on_symlink,   .rename = on_rename,      .link = on_link,
    .chmod = on_chmod,     .chown = on_chown,       .truncate = on_truncate,  .utimens = on_utimens,
    .create = on_create,   .open = on_open,         .read = on_read,          .write = on_write,
    .release = on_release, .statfs = on_statfs,
};

int main(int count, char **arguments) {
  backing = getenv("BACKING");
  umask(0);
  return fuse_main(count, arguments, &operations, NULL);
}
