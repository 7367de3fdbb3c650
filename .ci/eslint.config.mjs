import js from "@eslint/js";

export default [
  js.configs.recommended,
  {
    // Browsers refuse modules on file:// pages.
    languageOptions: { sourceType: "script" },
    rules: {
      // tsc checks names, and knows the browser's.
      "no-undef": "off",
      eqeqeq: "error",
      "no-eval": "error",
      "no-implicit-globals": "error",
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
