import { html } from "../html.js";
import { linkTo, type Page, type Viewer } from "./frame.js";

export function loginPage(viewer: Viewer, next: string, login = "", failure?: string): Page {
  const form = html`<form class="card inside narrow" method="post" action="${linkTo(viewer, "login")}">
${failure && html`<p class="notice bad" role="alert">${failure}</p>`}
<input type="hidden" name="next" value="${next}">
<label>Account <input name="login" value="${login}" autocomplete="username" autocapitalize="none" required autofocus></label>
<label>Password <input name="password" type="password" autocomplete="current-password" required></label>
<button class="button">Log in</button></form>`;
  return { title: "Log in", regions: { form } };
}

export function refusalPage(viewer: Viewer, title: string, message: string): Page {
  const body = html`<div class="card inside"><p class="prose">${message}</p><p><a href="${linkTo(viewer, "releases")}">Back to the releases</a></p></div>`;
  return { title, regions: { message: body } };
}
