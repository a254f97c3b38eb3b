import { InputError, UsageError, hasCode, messageOf } from '../errors.js';

export const invalidArgument = (message: string): UsageError => new UsageError('invalid-argument', message);

const CAUSES: Record<string, string> = {
  ENOENT: 'the file or its folder does not exist. Check the name',
  ENOTDIR: 'part of its path is not a folder. Check the name',
  EEXIST: 'a file with that name already exists. Choose another name',
  EACCES: 'permission denied. Check the permissions, or use another folder',
  EPERM: 'permission denied. Check the permissions, or use another folder',
  EROFS: 'the disk is read-only. Use another folder',
  ENOSPC: 'the disk is full. Free some space, or use another disk',
  EDQUOT: 'the disk quota is exceeded. Free some space, or use another disk',
  EFBIG: 'the file is too large for this disk. Use another disk or a smaller format',
  ENAMETOOLONG: 'its name is too long. Use a shorter one',
  EPIPE: 'the program that was reading it has closed the pipe',
};

/** For `.catch`: turns a system error into one that names the file, the cause and the remedy. */
export function cannot(verb: 'read' | 'write', path: string): (error: unknown) => never {
  return (error) => {
    if (hasCode(error)) throw error;
    const errno = (error as NodeJS.ErrnoException).code ?? '';
    const whenReading = ['ENOENT', 'ENOTDIR'].includes(errno) ? 'input-not-found' : 'input-unreadable';
    const whenWriting = ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(errno) ? 'disk-full' : 'output-unwritable';
    const message = `Cannot ${verb} ${path}: ${CAUSES[errno] ?? messageOf(error)}.`;
    throw new InputError(verb === 'read' ? whenReading : whenWriting, message);
  };
}
