/** A clip's name without its extension, and without what a file system or an unzipper would read as more than a name. */
export function stemOf(fileName: string): string {
  const stem = fileName
    .replace(/\.[^.]{1,5}$/, '')
    .replace(/[\p{Cc}/\\:*?"<>|]/gu, '_')
    .replace(/^[.\s]+|[.\s]+$/g, '');
  return [...stem].slice(0, 50).join('') || 'clip';
}
