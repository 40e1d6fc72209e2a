// As much of `node:assert/strict` as the tests and the manual use, for a page. Its port on npm needs Node's `util`.

export default function assert(condition, message = "an assertion failed") {
  if (!condition) throw new Error(message);
}

const isObject = (value) => typeof value === "object" && value !== null;
const show = (value) =>
  JSON.stringify(value, (_, part) => typeof part === "bigint" ? `${part}n` : part?.error?.message ?? part);

function isSame(a, b) {
  if (Object.is(a, b) || !isObject(a) || !isObject(b)) return Object.is(a, b);
  const keys = Object.keys(a);
  return Object.getPrototypeOf(a) === Object.getPrototypeOf(b) && keys.length === Object.keys(b).length &&
    keys.every((key) => key in b && isSame(a[key], b[key]));
}

function checkThrown(error, expected, message) {
  if (expected instanceof RegExp) return assert.match(String(error), expected, message);
  if (typeof expected === "function") return assert(expected(error), message);
  for (const [key, value] of Object.entries(expected ?? {})) {
    (value instanceof RegExp ? assert.match : assert.equal)(error[key], value, message);
  }
}

assert.fail = (message) => assert(false, message);
assert.equal = (a, b, message = "") => assert(Object.is(a, b), `${message} ${String(a)} is not ${String(b)}`);
assert.deepEqual = (a, b, message = "") => isSame(a, b) || assert.fail(`${message} ${show(a)} is not ${show(b)}`);
assert.match = (text, pattern, message = "") =>
  assert(pattern.test(text), `${message} ${text} does not match ${pattern}`);

assert.rejects = (promise, expected, message) =>
  promise.then(
    () => assert.fail(`${message ?? "it"} did not reject`),
    (error) => checkThrown(error, expected, message),
  );

assert.throws = (run, expected, message) => {
  try {
    run();
  } catch (error) {
    return checkThrown(error, expected, message);
  }
  assert.fail(`${message ?? "it"} did not throw`);
};
