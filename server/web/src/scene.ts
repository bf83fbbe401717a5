// A surface in WebGL, with z up. It is drawn only when something changes.
import {
  AmbientLight, BufferAttribute, BufferGeometry, Color, DirectionalLight, DoubleSide, Mesh, MeshLambertMaterial,
  PerspectiveCamera, Plane, Scene, SRGBColorSpace, Vector3, WebGLRenderer,
} from "three";
import { OrbitControls } from "three/examples/jsm/controls/OrbitControls.js";
import { colourOf } from "./colour";
import type { Range } from "./types";
import type { Surface } from "./vtp";

const PLAIN = 0x8fb4d9;
const TURN = Math.PI / 18;

export function extentOf({ points }: Surface): Range[] {
  const extent = [0, 1, 2].map((): Range => [Infinity, -Infinity]);
  points.forEach((value, i) => {
    const range = extent[i % 3];
    range[0] = Math.min(range[0], value);
    range[1] = Math.max(range[1], value);
  });
  return extent;
}

export class SurfaceScene {
  private readonly renderer: WebGLRenderer;
  private readonly controls: OrbitControls;
  private readonly scene = new Scene();
  private readonly camera = new PerspectiveCamera(30, 1, 0.05, 50);
  private readonly mesh = new Mesh(new BufferGeometry(), new MeshLambertMaterial({ side: DoubleSide }));
  private frame = 0;

  /** Throws without WebGL. `onDraw` gets the directions of x, y and z on the screen. */
  constructor(
    canvas: HTMLCanvasElement,
    private readonly onDraw: (axes: Vector3[]) => void,
  ) {
    this.renderer = new WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.renderer.setPixelRatio(devicePixelRatio);
    const lamp = new DirectionalLight(0xffffff, 2);
    lamp.position.set(-2, 3, 1);
    this.camera.up.set(0, 0, 1);
    this.camera.position.set(2.3, -2.9, 1.9);
    this.scene.add(this.mesh, this.camera.add(lamp), new AmbientLight(0xffffff, 1.3));
    this.controls = new OrbitControls(this.camera, canvas);
    Object.assign(this.controls, { minDistance: 0.3, maxDistance: 20 });
    this.controls.addEventListener("change", () => this.draw());
  }

  /** The shape is moved into the unit ball first, because WebGL has only single precision. */
  show(surface: Surface) {
    const extent = extentOf(surface);
    const centre = extent.map(([low, high]) => (low + high) / 2);
    const positions = Float32Array.from(surface.points, (value, i) => value - centre[i % 3]);
    const geometry = new BufferGeometry().setAttribute("position", new BufferAttribute(positions, 3));
    geometry.setIndex(new BufferAttribute(surface.triangles, 1)).computeBoundingSphere();
    const scale = 1 / (geometry.boundingSphere!.radius || 1);
    geometry.scale(scale, scale, scale).computeVertexNormals();
    this.mesh.geometry.dispose();
    this.mesh.geometry = geometry;
    this.draw();
  }

  paint(values?: Float64Array, range?: Range) {
    const { geometry, material } = this.mesh;
    if (values && range) {
      if (!geometry.hasAttribute("color")) {
        geometry.setAttribute("color", new BufferAttribute(new Float32Array(3 * values.length), 3));
      }
      const colours = geometry.getAttribute("color");
      const colour = new Color();
      values.forEach((value, i) => {
        const [red, green, blue] = colourOf(value, range);
        colour.setRGB(red / 255, green / 255, blue / 255, SRGBColorSpace);
        colours.setXYZ(i, colour.r, colour.g, colour.b);
      });
      colours.needsUpdate = true;
    }
    material.vertexColors = Boolean(values && range);
    material.color.set(material.vertexColors ? 0xffffff : PLAIN);
    material.needsUpdate = true;
    this.draw();
  }

  /** Hides the half of lower y, to show what is inside. */
  cut(isOpen: boolean) {
    this.renderer.clippingPlanes = isOpen ? [new Plane(new Vector3(0, 1, 0), 0)] : [];
    this.draw();
  }

  /** Returns whether the key means anything. */
  press(key: string): boolean {
    const { position, up } = this.camera;
    const arm = position.clone().sub(this.controls.target);
    const side = up.clone().cross(arm).normalize();
    const tilt = arm.angleTo(up);
    if (key === "ArrowLeft" || key === "ArrowRight") arm.applyAxisAngle(up, key === "ArrowLeft" ? TURN : -TURN);
    else if (key === "ArrowUp") arm.applyAxisAngle(side, Math.min(TURN, Math.PI - 0.01 - tilt));
    else if (key === "ArrowDown") arm.applyAxisAngle(side, -Math.min(TURN, tilt - 0.01));
    else if (key === "+" || key === "=" || key === "-") arm.multiplyScalar(key === "-" ? 1.15 : 1 / 1.15);
    else return false;
    position.copy(this.controls.target).add(arm);
    this.controls.update();
    return true;
  }

  resize(width: number, height: number) {
    this.renderer.setSize(width, height, false);
    this.camera.aspect = width / height;
    this.camera.zoom = Math.min(1, width / height);
    this.camera.updateProjectionMatrix();
    this.draw();
  }

  dispose() {
    cancelAnimationFrame(this.frame);
    this.controls.dispose();
    this.mesh.geometry.dispose();
    this.renderer.dispose();
    this.renderer.forceContextLoss();
  }

  private draw() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => {
      this.renderer.render(this.scene, this.camera);
      const view = this.camera.matrixWorldInverse;
      this.onDraw([0, 1, 2].map((axis) => new Vector3().setComponent(axis, 1).transformDirection(view)));
    });
  }
}
