/** Makes this page's machine one that has only compatibility mode. Returns whether some features are of such a device. */
export function offerOnlyCompatibility() {
  const requestAdapter = navigator.gpu.requestAdapter.bind(navigator.gpu);
  navigator.gpu.requestAdapter = (options) =>
    options === undefined || options.featureLevel === "compatibility"
      ? requestAdapter({ featureLevel: "compatibility" })
      : Promise.resolve(null);

  // A world that requests its own device would otherwise upgrade it to core.
  const { has } = GPUSupportedFeatures.prototype;
  GPUSupportedFeatures.prototype.has = function (name) {
    return name !== "core-features-and-limits" && has.call(this, name);
  };
  return (features) => !has.call(features, "core-features-and-limits");
}
