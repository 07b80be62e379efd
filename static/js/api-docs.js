const reference = document.getElementById("reference");

SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.schema,
  validatorUrl: null, // Its default is another host.
  defaultModelsExpandDepth: -1,
  tryItOutEnabled: true,
});
