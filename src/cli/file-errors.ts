import { InputError, UsageError, messageOf } from '../errors.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'it, or its folder, does not exist. Check the name',
  ENOTDIR: 'part of its path is not a folder. Check the name',
  EEXIST: 'a file of that name is in the way. Choose another name',
  EACCES: 'permission is denied. Check its rights, or use another place',
  EPERM: 'permission is denied. Check its rights, or use another place',
  EROFS: 'the disk is read-only. Use another place',
  ENOSPC: 'the disk is full. Free some space, or use another disk',
  EDQUOT: 'the disk quota is used up. Free some space, or use another disk',
  EFBIG: 'the file is too large for this disk. Use another disk or a smaller format',
  ENAMETOOLONG: 'its name is too long. Use a shorter one',
  EPIPE: 'the program that was reading it has closed the pipe',
};

/** For `.catch`: turns a system error into one that names the file, the cause and the way out. */
export function cannot(verb: 'read' | 'write', path: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof InputError || error instanceof UsageError) throw error;
    throw new InputError(
      `Cannot ${verb} ${path}: ${CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error)}.`,
    );
  };
}
