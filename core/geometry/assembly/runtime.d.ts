/** AssemblyScript's own declarations leave this out. */
declare namespace heap {
  function reset(): void;
}
