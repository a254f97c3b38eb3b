/** The address of the WebAssembly that `scripts/assemblyscript.js` builds from this entry. */
declare module '*?assembly' {
  const url: string;
  export default url;
}
