// Run from the repository's root, so that it reaches tests/browser too.
import typescript from "typescript-eslint";

export default typescript.config(typescript.configs.recommended, {
  rules: {
    eqeqeq: ["error", "smart"],
    "no-restricted-syntax": [
      "error",
      {
        selector: ":matches(Identifier, JSXIdentifier)[name=/^(innerHTML|outerHTML|dangerouslySetInnerHTML)$/]",
        message: "Users' text stays text.",
      },
    ],
  },
});
