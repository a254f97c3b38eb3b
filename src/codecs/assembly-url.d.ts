/** The URL of the WebAssembly that `scripts/assemblyscript.js` builds from this entry point. */
declare module '*?assembly' {
  const url: string;
  export default url;
}
