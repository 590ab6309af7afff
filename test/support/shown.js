/** Whether a page's block was printed. A line of three dots in it stands for any lines. */
function isShownIn(printed, shown) {
  let from = 0;
  return shown.split(/^ *\.\.\.\n/m).every((lines) => {
    const at = printed.indexOf(lines.trimEnd(), from);
    from = at + lines.trimEnd().length;
    return at >= 0;
  });
}

module.exports = { isShownIn };
