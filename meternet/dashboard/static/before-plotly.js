// As it loads, Plotly adds a style element for its maps. The page's policy would block it, with an error in the
// console, and there are no maps here. So it is left out.
{
  const append = document.head.appendChild.bind(document.head);
  document.head.appendChild = (node) => (node instanceof HTMLStyleElement && node.textContent ? node : append(node));
}
