// Rewrites a script so that a thread running it can be suspended at any access to shared memory.
//
// Every function stays as it is. If it calls or indexes anything, it gains a generator twin, `f.co`, in which each call goes to the callee's twin and
// each `view[i]` on shared memory goes through the runtime, `$`. The originals serve set-up and the audit.
// They fail if they reach shared memory in a scheduled thread, so no access escapes unseen.
import { createRequire } from 'node:module';

// Importing it would have Node scan all nine megabytes for exports.
const ts = createRequire(import.meta.url)('typescript');
const { SyntaxKind } = ts;
const NEVER_SHARED = /^(Math|Number|Object|JSON|Symbol|String|BigInt)\b|^(Array\.isArray|ArrayBuffer\.isView)$/;

/** Shared by all scripts, so that a statement that a patch leaves alone need be rewritten only once. */
const sites = [];
const rewritten = new Map();

/**
 * @param {string} script JavaScript without optional chains or logical assignments
 * @returns `code`; `sites`, which describes the expressions that the code knows by number; and `mutable`, the names
 *   of all properties that are assigned outside a constructor
 */
export function instrument(script) {
  const file = ts.createSourceFile('subject.js', script, ts.ScriptTarget.ES2022, true, ts.ScriptKind.JS);
  const getters = new Set();
  const mutable = new Set();
  walk(file, (node) => {
    if (ts.isGetAccessor(node) && canSuspend(node)) getters.add(nameOf(node.name));
    if (ts.isPropertyAccessExpression(node) && isWritten(node) && !isInConstructor(node))
      mutable.add(nameOf(node.name));
  });

  // Below, `twin` is the twin being written, which collects its temporaries, or undefined in an original.
  const emit = (node, twin) => {
    if (ts.isPrivateIdentifier(node)) return ts.isBinaryExpression(node.parent) ? `'${nameOf(node)}'` : nameOf(node);
    if (ts.isFunctionLike(node)) return emitFunction(node);
    if (ts.isClassLike(node)) return `${copy(node).slice(0, -1)} static { $.link(this); $.link(this.prototype); } }`;
    if (ts.isObjectLiteralExpression(node) && node.properties.some(ts.isMethodDeclaration)) {
      return `$.link(${copy(node, twin)})`;
    }
    return (twin && emitSuspending(node, twin)) ?? emitGuarded(node, twin);
  };

  const copy = (node, twin) => {
    let text = '';
    let from = node.getStart();
    ts.forEachChild(node, (child) => {
      text += script.slice(from, child.getStart()) + emit(child, twin);
      from = child.end;
    });
    return text + script.slice(from, node.end);
  };

  const emitGuarded = (node, twin) => {
    if (!ts.isElementAccessExpression(node)) return copy(node, twin);
    return `($.unscheduled(${emit(node.expression, twin)}, ${site(node)}))[${emit(node.argumentExpression, twin)}]`;
  };

  const emitFunction = (node) => {
    const original = copy(node);
    if (!canSuspend(node)) return original;
    const twin = { temporaries: ['$0'] };
    const body = ts.isBlock(node.body) ? emit(node.body, twin) : `return ${emit(node.body, twin)};`;
    if (!body.includes('yield*') && !ts.isGetAccessor(node)) return original;
    const parameters = node.parameters.map((parameter) => emit(parameter));
    const rest = `(${parameters}) { var ${twin.temporaries}; ${body} }`;
    if (ts.isConstructorDeclaration(node)) {
      // `new C($)` sets up the fields alone, and leaves the body to the twin.
      return `constructor(${parameters}) { if (arguments[0] !== $) ${emit(node.body)} } *constructor$co${rest}`;
    }
    const name = node.name && nameOf(node.name);
    if (ts.isFunctionDeclaration(node)) return `${original} ${name}.co = function* ${rest};`;
    if (ts.isFunctionExpression(node)) return `$.pair(${original}, function* ${rest})`;
    if (ts.isArrowFunction(node)) {
      const usesThis = /\bthis\b/.test(rest);
      return `$.pair(${original}, ${usesThis ? `(...$a) => (function* ${rest}).apply(this, $a)` : `function* ${rest}`})`;
    }
    const isStatic = node.modifiers?.some((modifier) => modifier.kind === SyntaxKind.StaticKeyword);
    return `${original}${ts.isClassLike(node.parent) ? '' : ','} ${isStatic ? 'static ' : ''}*${name}$co${rest}`;
  };

  const emitSuspending = (node, twin) => {
    const steps = [];
    const hold = (text) => {
      const name = `$${twin.temporaries.length}`;
      twin.temporaries.push(name);
      steps.push(`${name} = ${text}`);
      return name;
    };
    const evaluate = (child) => (child.kind === SyntaxKind.SuperKeyword ? 'super' : hold(emit(child, twin)));
    const element = (access) => {
      const [view, index, at] = [evaluate(access.expression), evaluate(access.argumentExpression), site(node)];
      const choose = (shared, other) => `($.isShared(${view}) ? yield* ${shared} : ${other})`;
      return {
        read: choose(`$.read(${view}, ${index}, ${at})`, `${view}[${index}]`),
        write: (value) => choose(`$.write(${view}, ${index}, ${value}, ${at})`, `${view}[${index}] = ${value}`),
      };
    };
    const evaluateArguments = () =>
      node.arguments.map((arg) => (ts.isSpreadElement(arg) ? `...${evaluate(arg.expression)}` : evaluate(arg)));

    const call = (callee) => {
      const isNamed = ts.isPropertyAccessExpression(callee);
      const isMethod = isNamed || ts.isElementAccessExpression(callee);
      const owner = isMethod ? evaluate(callee.expression) : 'undefined';
      const member = () => (isNamed ? `.${nameOf(callee.name)}` : `[${evaluate(callee.argumentExpression)}]`);
      const target = isMethod ? hold(owner + member()) : evaluate(callee);
      const args = [owner === 'super' ? 'this' : owner, ...evaluateArguments()];
      steps.push(`$.site = ${site(node)}`, `$0 = ${target}.co ?? $.builtIn(${target}, ${args})`);
      return `$0 ? yield* $0.call(${args}) : ${target}.call(${args})`;
    };

    const last = () => {
      if (ts.isCallExpression(node) && !NEVER_SHARED.test(node.expression.getText())) return call(node.expression);
      if (ts.isNewExpression(node) && node.arguments) {
        const [type, args] = [evaluate(node.expression), evaluateArguments()];
        return `Object.hasOwn(${type}, 'co') ? yield* $.construct(${type}, [${args}]) : new ${type}(${args})`;
      }
      if (ts.isElementAccessExpression(node) && !isWritten(node)) return element(node).read;
      if (isAssignment(node) && ts.isElementAccessExpression(node.left)) {
        const { read, write } = element(node.left);
        const operator = node.operatorToken.getText().slice(0, -1);
        return write(operator ? hold(`${read} ${operator} (${emit(node.right, twin)})`) : evaluate(node.right));
      }
      if (isIncrement(node) && ts.isElementAccessExpression(node.operand)) {
        const { read, write } = element(node.operand);
        const before = hold(read);
        const written = write(`${before} ${node.operator === SyntaxKind.PlusPlusToken ? '+' : '-'} 1`);
        return ts.isPrefixUnaryExpression(node) ? written : `${written}, ${before}`;
      }
      if (ts.isPropertyAccessExpression(node) && getters.has(nameOf(node.name)) && !isWritten(node)) {
        const property = `${evaluate(node.expression)}.${nameOf(node.name)}`;
        return `${property}$co ? yield* ${property}$co() : ${property}`;
      }
    };
    const result = last();
    return result && `(${[...steps, result]})`;
  };

  const site = (node) => sites.push(`${enclosingName(node)}: ${node.getText().replace(/\s+/g, ' ')}`) - 1;

  const code = file.statements.map((statement) => {
    const key = `${[...getters]} ${statement.getText()}`;
    if (!rewritten.has(key)) rewritten.set(key, emit(statement));
    return rewritten.get(key);
  });
  return { code: code.join('\n'), sites, mutable };
}

function walk(node, visit) {
  visit(node);
  ts.forEachChild(node, (child) => walk(child, visit));
}

/** A private name becomes an ordinary one, so that a snapshot can reach it. */
function nameOf(name) {
  if (!ts.isPrivateIdentifier(name)) return name.text;
  const declares = (node) => ts.isClassLike(node) && node.members.some((member) => member.name?.text === name.text);
  return `${classNameOf(ts.findAncestor(name, declares))}$${name.text.slice(1)}`;
}

function canSuspend(fn) {
  const isAsync = fn.modifiers?.some((modifier) => modifier.kind === SyntaxKind.AsyncKeyword);
  const isComputed = fn.name && !ts.isMemberName(fn.name);
  const callsSuper = ts.isConstructorDeclaration(fn) && fn.parent.heritageClauses;
  return !(isAsync || isComputed || callsSuper || fn.asteriskToken || ts.isSetAccessor(fn));
}

function isAssignment(node) {
  const operator = ts.isBinaryExpression(node) && node.operatorToken.kind;
  return operator >= SyntaxKind.FirstAssignment && operator <= SyntaxKind.LastAssignment;
}

function isIncrement({ operator }) {
  return operator === SyntaxKind.PlusPlusToken || operator === SyntaxKind.MinusMinusToken;
}

function isWritten(node) {
  const { parent } = node;
  if (ts.isArrayLiteralExpression(parent)) return isWritten(parent);
  return (isAssignment(parent) && parent.left === node) || isIncrement(parent) || ts.isDeleteExpression(parent);
}

function isInConstructor(node) {
  return ts.findAncestor(node, ts.isFunctionLike)?.kind === SyntaxKind.Constructor;
}

function enclosingName(node) {
  const fn = ts.findAncestor(node, (ancestor) => ts.isFunctionLike(ancestor) && ancestor.name !== undefined);
  if (!fn) return 'callback';
  return ts.isClassLike(fn.parent) ? `${classNameOf(fn.parent)}.${fn.name.getText()}` : fn.name.getText();
}

/** The bundler turns `class C` into `var C = class`. */
function classNameOf(node) {
  return (node.parent.name ?? node.name).text;
}
