// The parts of nunjucks that are used on their own. The first three are its slim runtime, and compile nothing.

declare module 'nunjucks/src/runtime.js' {
  export interface Frame {
    topLevel: boolean
    push(isolateWrites: boolean): Frame
  }
  type Macro = (...operands: unknown[]) => unknown
  const runtime: {
    Frame: new () => Frame
    SafeString: new (text: string) => object
    makeMacro(names: string[], keywordNames: string[], body: Macro): Macro
  }
  export default runtime
}

declare module 'nunjucks/src/filters.js' {
  const filters: Record<string, (...operands: unknown[]) => unknown>
  export default filters
}

declare module 'nunjucks/src/tests.js' {
  const tests: Record<string, (...operands: unknown[]) => boolean>
  export default tests
}

declare module 'nunjucks/src/nodes.js' {
  const nodes: Record<string, new (line: number, column: number, ...fields: unknown[]) => unknown>
  export default nodes
}

declare module 'nunjucks/src/lexer.js' {
  const lexer: { lex(source: string): { readonly index: number; _parseString(quote: string): string } }
  export default lexer
}

declare module 'nunjucks/src/parser.js' {
  const parser: { Parser: new (tokens: object) => { parseAsRoot(): unknown } }
  export default parser
}

declare module 'nunjucks/src/compiler.js' {
  class Compiler {
    constructor(name: string)
    /** The variable that output is being added to. */
    buffer: string
    compile(node: unknown, frame?: unknown): void
    getCode(): string
    _emit(code: string): void
    _compileAggregate(node: unknown, frame: unknown, open: string, close: string): void
  }
  const compiler: { Compiler: typeof Compiler }
  export default compiler
}
