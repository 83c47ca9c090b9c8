// Shows the OpenAPI description with Swagger UI, which is served from the portal and calls nothing outside it.
const reference = document.getElementById("reference");
SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.description,
  deepLinking: false, // Its links sit inside buttons, which screen readers cannot follow.
  validatorUrl: null,
  defaultModelsExpandDepth: -1,
  syntaxHighlight: false,
});
