// The words of a search. As in the command's globs, only * and ? are special.

// Each has `fits`, for a name in lower case. A word that is the whole of one of the `names` fits no longer one.
function searchTerms(text, names) {
  const typed = text.trim().toLowerCase();
  if (!typed) return [];
  const isOne = !/[\s,{}]/.test(typed) || names.some((name) => name.includes(typed));
  const words = isOne ? [typed] : typed.match(/(?:\([^()]*\)|\[[^[\]]*\]|[^\s,{}])+/g) ?? [];
  return words.map((word) => {
    if (/[*?]/.test(word)) return { word, fits: globTest(word) };
    return { word, fits: names.includes(word) ? (name) => name === word : (name) => name.includes(word) };
  });
}

// A glob covers a whole name, with or without the mode at its end.
function globTest(glob) {
  const body = glob.replace(/[^\w*?]/g, "\\$&").replaceAll("?", ".").replace(/\*+/g, ".*");
  const pattern = new RegExp(`^${body}(?:\\.\\w+)?$`);
  return (name) => pattern.test(name);
}
