import { type AttributePart, noChange } from "lit";
import { Directive, directive } from "lit/directive.js";

type Styles = Record<string, string | undefined>;

class StyleMap extends Directive {
  render(_styles: Styles): typeof noChange {
    return noChange;
  }

  override update({ element }: AttributePart, [styles]: [Styles]): typeof noChange {
    for (const [name, value] of Object.entries(styles))
      element.style.setProperty(name, value ?? "");
    return noChange;
  }
}

/**
 * A replacement for Lit's `styleMap`, whose first render writes a `style` attribute, which the
 * content security policy forbids. The build aliases Lit's directive to this file, so the Discord
 * components use it too.
 */
export const styleMap = directive(StyleMap);
