/** A file name without its extension, and without characters that are special to file systems or unzip tools. */
export function stemOf(fileName: string): string {
  const stem = fileName
    .replace(/\.[^.]{1,5}$/, '')
    .replace(/[\p{Cc}/\\:*?"<>|]/gu, '_')
    .replace(/^[.\s]+|[.\s]+$/g, '');
  return [...stem].slice(0, 50).join('') || 'clip';
}
